import { barChart, formatNumber, lineChart, linePlot, renderReport, section, table } from '.';

const hostile = '<script>alert("x")</script>';

it("keeps users' text as text in headings, tables and charts", async () => {
  const series = [hostile, 'b'].map((name) => ({ name, data: [1] }));
  const bars = await barChart({ title: hostile, xLabel: hostile, categories: [hostile], series });
  const plot = linePlot(hostile, [{ name: hostile, colour: 'red', width: 1, points: [[0, 1]] }]);
  const sections = section(hostile, hostile, table([hostile], [[hostile]]), bars, plot);
  const report = renderReport({ title: hostile, lead: hostile, audience: 'public', sections });
  expect(report.toString()).not.toContain('<script');
  expect(report.toString()).toContain('&#60;script&#62;');
});

it('draws the same bytes however many charts came before', async () => {
  const spec = {
    title: 't',
    series: [
      {
        name: 'a',
        data: [
          [0, 1],
          [1, 3],
        ],
      },
    ],
  };
  const [first, second] = [await lineChart(spec), await lineChart(spec)];
  expect(first.markup).toContain('<svg');
  expect(second.markup).toBe(first.markup);
});

it('plots points between round ticks, and leaves out those that are not finite', () => {
  const plot = (points) => linePlot('t', [{ colour: 'red', width: 1, points }]).markup;
  const markup = plot([
    [0, 0.1],
    [5, NaN],
    [5, 0.3],
    [10, 0.5],
  ]);
  expect(markup).toContain('points="76,194 282,110 488,26"');
  expect(markup).toMatch(/y="114"[^>]*>0\.3</);
  expect(plot([[3, 2e9]]) + plot([])).not.toMatch(/NaN|Infinity/);
});

it.each([
  [1234567, '1,234,567'],
  [12.345678, '12.35'],
  [0.012345, '0.0123'],
  [1e-10, '1.00e-10'],
])('formats %d as %s', (value, text) => expect(formatNumber(value)).toBe(text));
