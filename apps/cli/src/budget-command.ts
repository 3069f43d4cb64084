import { type Command, Option } from 'commander';
import type { BudgetOptions } from './commands/budget';

export function addBudgetCommand(program: Command): void {
  program
    .command('budget')
    .description("show the privacy ledger; with --rho or --epsilon, set a data set's budget")
    .argument('[dataset]', 'the name of a data set')
    .option('--rho <amount>', 'the budget in zero-concentrated differential privacy')
    .option('--epsilon <amount>', 'the budget as epsilon, in place of --rho')
    .option('--delta <amount>', 'the delta that goes with --epsilon (default: 0)')
    .addOption(
      new Option('--neighbours <relation>', 'for a new data set (default: replace)').choices([
        'replace',
        'add-remove',
      ]),
    )
    .option('--coordinator <url>', "use this coordinator's ledger, not the one in LUSTRUM_HOME")
    .option('--json', 'print the result as JSON')
    .action(async (dataset: string | undefined, options: BudgetOptions) => {
      await (await import('./commands/budget')).budget(dataset, options);
    });
}
