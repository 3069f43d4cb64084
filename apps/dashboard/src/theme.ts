import { createTheme, type CSSVariablesResolver, useComputedColorScheme } from '@mantine/core';
import type { TaskState } from './api/types';

export const theme = createTheme({
  primaryColor: 'indigo',
  primaryShade: { light: 7, dark: 7 },
  defaultRadius: 'md',
  respectReducedMotion: true,
  fontFamily: '"Inter Variable", system-ui, -apple-system, "Segoe UI", Roboto, sans-serif',
  headings: { fontWeight: '650' },
  colors: {
    // prettier-ignore
    dark: ['#dfe3ea', '#c0c6d2', '#9aa3b4', '#6b7485', '#2f3645', '#282e3b', '#212733', '#191e28', '#11151c', '#0b0e13'],
  },
  components: {
    Badge: { defaultProps: { tt: 'none', fw: 600, variant: 'light', miw: 'max-content' } },
  },
});

/** The library's own dimmed text is too faint to read on white. */
export const cssVariables: CSSVariablesResolver = () => ({
  variables: {},
  light: { '--mantine-color-dimmed': '#5c6675', '--mantine-color-default-border': '#dfe3e9' },
  dark: {},
});

/** Colours for canvases, which cannot read CSS variables. */
export type Palette = Record<TaskState | 'text' | 'strong' | 'line' | 'surface' | 'accent', string>;

const STATES = { running: '#228be6', retrying: '#fab005', failed: '#f03e3e', accent: '#5c7cfa' };
const PALETTES: Record<'light' | 'dark', Palette> = {
  light: {
    ...STATES,
    waiting: '#dde1e7',
    done: '#38b893',
    text: '#5c6675',
    strong: '#14181f',
    line: '#e7eaee',
    surface: '#ffffff',
  },
  dark: {
    ...STATES,
    waiting: '#363e4f',
    done: '#1f9d7a',
    text: '#9aa3b4',
    strong: '#ffffff',
    line: '#2f3645',
    surface: '#191e28',
  },
};

export function usePalette(): Palette {
  return PALETTES[useComputedColorScheme('light', { getInitialValueInEffect: false })];
}
