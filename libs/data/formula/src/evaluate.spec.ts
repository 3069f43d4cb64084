import { InputError } from '@lustrum/errors';
import {
  columnsOf,
  evaluate,
  frameOf,
  numberVariable,
  parseExpression,
  rowsWhere,
  spell,
  textVariable,
} from '.';

const frame = frameOf({
  age: numberVariable([10, 20, NaN, 65]),
  sex: textVariable(['F', 'M', 'F', null]),
  code: textVariable(['01', '02', 'X', '10']),
  'net pay': numberVariable([-1.5, 2.5, 0, 100]),
  born: { kind: 'date', values: Float64Array.of(0, 365, 18262, NaN) },
});

function valuesOf(source) {
  const result = evaluate(parseExpression(source), frame);
  return result.kind === 'text'
    ? Array.from(result.codes, (code) => result.levels[code] ?? null)
    : Array.from(result.values, (value) => value + 0);
}

test.each([
  ['1 + 2 * age ^ 2', [201, 801, NaN, 8451]],
  ['-2^2 + 2^3^2 + 2^-1', [508.5, 508.5, 508.5, 508.5]],
  ['-age %% 7', [4, 1, NaN, 5]],
  ['age %/% 7', [1, 2, NaN, 9]],
  ["age >= 20 and sex == 'M'", [0, 1, 0, NaN]],
  ['age >= 20 | sex = "F"', [1, 1, 1, 1]],
  ['not age > 15', [1, 0, NaN, 0]],
  ['age in (10, 65)', [1, 0, 0, 1]],
  ['age + 1 not in [11]', [0, 1, 1, 1]],
  ['age %in% c(15:20, NA)', [0, 1, 1, 0]],
  ["sex in ('F')", [1, 0, 1, 0]],
  ['sex is missing or is.na(age)', [0, 0, 1, 1]],
  ['age IS NOT MISSING', [1, 1, 0, 1]],
  ['code == 1', [1, 0, 0, 0]],
  ['code != 1', [0, 1, 1, 1]],
  ['code > 1', [0, 1, NaN, 1]],
  ['code in (2, "X")', [0, 1, 1, 0]],
  ["sex < 'G'", [1, 0, 1, NaN]],
  ['round(`net pay`)', [-2, 2, 0, 100]],
  ['log(pmax(`net pay`, 1), base = 2.5) > 0.99', [0, 1, 0, 1]],
  ["born >= '1971-01-01'", [0, 1, 1, NaN]],
  ['year(born + 365)', [1971, 1972, 2020, NaN]],
  ["ifelse(age < 18, 'child', sex)", ['child', 'M', null, null]],
  ['ifelse(age < 18, NA, age)', [NaN, 20, NaN, 65]],
  ['cut(age, c(10, 20, Inf))', [null, '(10,20]', null, '(20,Inf]']],
  ['cut(age, c(10, 20, 5000), right = FALSE)', ['[10,20)', '[20,5e+03)', null, '[20,5e+03)']],
  ['substr(code, 1, 1)', ['0', '0', 'X', '1']],
])('%s', (source, expected) => {
  expect(valuesOf(source)).toEqual(expected);
});

test('a filter leaves out the rows where its condition is open', () => {
  expect([...rowsWhere(parseExpression('age > 15'), frame)]).toEqual([0, 1, 0, 1]);
  expect(() => rowsWhere(parseExpression('age'), frame)).toThrow(/a condition is expected/);
});

test('expressions are spelled as R deparses them', () => {
  const node = parseExpression("I((a+b)/2^c>100000&`x y`%in%c('u',0.0001))");
  expect(spell(node)).toBe('I((a + b)/2^c > 1e+05 & `x y` %in% c("u", 1e-04))');
  expect(columnsOf(node)).toEqual(['a', 'b', 'c', 'x y']);
});

test.each(
  [
    ['agee > 1', /no such column. Did you mean "age"/],
    ['constructor', /no such column/],
    ['toString(age)', /no function "toString"/],
    ['process.exit(1)', /no function/],
    ['age; 1', /";" is not known at character 4/],
    ["sex == 'F", /quote is not closed/],
    ['(age > 1', /"\)" is expected/],
    ['age >', /a column or a value is expected/],
    ['sex + 1', /text is used where a number is needed/],
    ["age == 'old'", /a number is compared with text/],
    ['log(age, 2, 3)', /arguments do not fit/],
    ['age in 1:1e9', /more than 100000 values/],
    ['('.repeat(5000), /100 levels of nesting/],
    ['1+'.repeat(5000) + '1', /1000 operators/],
    [' '.repeat(50_001), /50000 characters/],
  ].map(([source, message]) => [String(source).slice(0, 20), source, message]),
)('refuses %s', (_, source, message) => {
  expect(() => valuesOf(source)).toThrow(InputError);
  expect(() => valuesOf(source)).toThrow(message);
});

test('the longest chain allowed does not overflow the stack', () => {
  expect(valuesOf('1+'.repeat(1000) + 'age')[0]).toBe(1010);
});

test.each([
  ["seen == '1970-01-02'", [0, 1, 1, 0]],
  ["seen in ('1970-01-02')", [0, 1, 1, 0]],
  ["seen in ('1970-01-02 00:00')", [0, 1, 0, 0]],
  ["seen > '1970-01-02'", [0, 0, 0, 1]],
  ["seen > '1970-01-02 00:00'", [0, 0, 1, 1]],
  ["seen <= as.Date('1970-01-02')", [1, 1, 1, 0]],
  ["seen <= as.Date('1970-01-01') + 1", [1, 1, 1, 0]],
  ['seen == as.Date(due)', [0, 1, 1, 0]],
])('a plain date meets a time by its day: %s', (source, expected) => {
  const times = frameOf({
    seen: { kind: 'date', values: Float64Array.of(0.99, 1, 1.5, 2) },
    due: { kind: 'date', values: Float64Array.of(1, 1, 1, 1), isPlainDate: true },
  });
  expect([...rowsWhere(parseExpression(source), times)]).toEqual(expected);
});
