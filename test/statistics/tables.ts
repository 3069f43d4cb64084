import Papa from 'papaparse';

const typed = (cell) => (cell === '' || Number.isNaN(Number(cell)) ? cell : Number(cell));

export const rowsOf = (csv) =>
  Papa.parse(csv.trim(), { header: true, delimiter: ',', transform: typed }).data;

export const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
