import { readSettings } from './settings';

const options = { host: '127.0.0.1', port: 0, workers: 1, maxUpload: 1 };

it.each(['0.0.0.0', '::', '', '127.0.0.1.example.test'])('needs a token for "%s"', (host) => {
  expect(() => readSettings({ ...options, host }, { LUSTRUM_TOKEN: ' ' })).toThrow(
    'no token is set',
  );
  expect(readSettings({ ...options, host }, { LUSTRUM_TOKEN: 't' }).operatorToken).toBe('t');
});

it.each(['127.0.0.1', 'localhost', '::1'])('needs none for %s', (host) => {
  expect(readSettings({ ...options, host }, {}).operatorToken).toBeUndefined();
});

it.each([{}, { LUSTRUM_TOKEN: 'v' }])('refuses a viewer token that would limit nothing', (env) => {
  expect(() => readSettings(options, { ...env, LUSTRUM_VIEWER_TOKEN: 'v' })).toThrow('different');
});
