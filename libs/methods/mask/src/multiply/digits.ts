/** Enough to keep the noise law, and too few for the last bits of a product to betray a factor. */
const DIGITS = 7;
/** The powers of ten that a double holds exactly. */
const POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** To seven significant digits. `toPrecision` took a third of the masking, so it gets only extreme values. */
export function spellRounded(value: number): string {
  const places = DIGITS - 1 - Math.floor(Math.log10(Math.abs(value)));
  if (!(places >= 0 && places < POWERS.length)) return String(Number(value.toPrecision(DIGITS)));
  return String(Math.round(value * POWERS[places]) / POWERS[places]);
}

const STEPS = Array.from({ length: 19 }, (_, i) => 9 - i).flatMap((exponent) =>
  [5, 1].map((digit) => Number(`${digit}e${exponent}`)),
);

/** The coarsest step of 1 or 5 times a power of ten that two in three of the values other than 0 lie on; else 0. */
export function stepOf(values: ArrayLike<number>): number {
  const isOn = (step: number): boolean => {
    let [on, all] = [0, 0];
    for (let i = 0; i < values.length; i++) {
      if (!values[i]) continue;
      const steps = values[i] / step;
      if (Math.abs(steps - Math.round(steps)) <= Math.min(1e-12 * Math.abs(steps), 1e-3)) on++;
      all++;
    }
    return on > 0 && 3 * on >= 2 * all;
  };
  return STEPS.find(isOn) ?? 0;
}

/**
 * To the column's own step. Products that share a factor keep the ratio of their true values, and with
 * more digits than those, the ratio would give both back as a fraction in its lowest terms.
 */
export function spellOnStep(value: number, step: number, missing: ReadonlySet<number>): string {
  if (step === 0) return spellRounded(value);
  let steps = Math.round(value / step);
  // Only a true zero is written as one, and no value may pass for a missing code.
  const rounded = (): string => spellRounded(steps * step || Number(value.toPrecision(1)));
  for (let tries = 0; tries < missing.size && missing.has(Number(rounded())); tries++)
    steps += Math.sign(value);
  return rounded();
}
