import type { Command } from 'commander';

export function addInspectCommand(program: Command): Command {
  return program;
}
