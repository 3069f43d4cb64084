/* global requestAnimationFrame */
import { chromium } from 'playwright-core';
import programs from '../support/programs.js';

/** The time between frames, in ms, while someone searches and moves in the grid of a live run. */
export async function gridFrameTimes(coordinator, submit) {
  const browser = await chromium.launch({ executablePath: programs.program('chromium') });
  try {
    const page = await browser.newPage({ viewport: { width: 1366, height: 800 } });
    const run = await submit();
    await page.goto(`${coordinator.url}/#/runs/${run}`);
    const [grid, search] = [page.getByRole('application'), page.getByRole('searchbox')];
    await grid.waitFor();
    const frames = await page.evaluateHandle(() => {
      const times = [];
      const note = () => {
        times.push(performance.now());
        requestAnimationFrame(note);
      };
      requestAnimationFrame(note);
      return times;
    });
    do {
      await search.pressSequentially('n123', { delay: 100 });
      await search.fill('');
      await grid.focus();
      for (let i = 0; i < 5; i++) await page.keyboard.press('ArrowDown', { delay: 100 });
    } while ((await coordinator.get(`runs/${run}`)).state === 'running');
    const times = await frames.jsonValue();
    return times.slice(1).map((time, i) => time - times[i]);
  } finally {
    await browser.close();
  }
}
