import { guaranteeLine } from './guarantee';

it("does not give a second product's cost as that of all that its files hold", () => {
  const own = { kind: 'formal', cost: { rho: '1', epsilon: 10, delta: 1e-10 } };
  expect(guaranteeLine(own)).toBe('formal: rho = 1; epsilon = 10 at delta = 1e-10');
  expect(guaranteeLine({ ...own, builtOn: [{ step: 'noisy' }] })).toBe(
    `${guaranteeLine(own)}, on top of the cost of step "noisy"`,
  );
});
