import { type Content, html, type Html } from './html';

/** Made on first use: the first one loads the locale's data, and most commands format nothing. */
function formatter(options?: Intl.NumberFormatOptions): (value: number) => string {
  let format: Intl.NumberFormat | undefined;
  return (value) => (format ??= new Intl.NumberFormat('en-US', options)).format(value);
}

const whole = formatter();
const hundredths = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const threeDigits = formatter({ minimumSignificantDigits: 3, maximumSignificantDigits: 3 });

/** A number for people to read. A small one is never shown as zero. */
export function formatNumber(value: number): string {
  if (Number.isNaN(value)) return '–';
  if (Number.isInteger(value)) return whole(value || 0);
  if (Math.abs(value) < 1e-4) return value.toExponential(2);
  return (Math.abs(value) < 1 ? threeDigits : hundredths)(value);
}

/** A table whose columns of numbers are formatted and set to the right. */
export function table(columns: readonly string[], rows: readonly (readonly Content[])[]): Html {
  const align = columns.map((_, c) =>
    rows.some((row) => typeof row[c] === 'number') ? 'number' : 'text',
  );
  const head = columns.map((name, c) => html`<th scope="col" class="${align[c]}">${name}</th>`);
  const cell = (value: Content, c: number): Html =>
    html`<td class="${align[c]}">${typeof value === 'number' ? formatNumber(value) : value}</td>`;
  return html`<div class="scroll">
    <table class="${columns.length > 2 ? 'wide' : 'narrow'}">
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${row.map(cell)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}
