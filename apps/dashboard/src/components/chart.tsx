import { CustomChart, LineChart } from 'echarts/charts';
import { DataZoomSliderComponent, GridComponent, TooltipComponent } from 'echarts/components';
import { type EChartsCoreOption, type EChartsType, init, use } from 'echarts/core';
import { CanvasRenderer } from 'echarts/renderers';
import { type ReactNode, useEffect, useRef } from 'react';
import { type Palette, theme } from '../theme';

use([
  CustomChart,
  LineChart,
  DataZoomSliderComponent,
  GridComponent,
  TooltipComponent,
  CanvasRenderer,
]);

/** Drawn on the canvas, not as HTML, so that users' names in it stay text. */
export function tooltipStyle(palette: Palette): object {
  return {
    renderMode: 'richText',
    confine: true,
    backgroundColor: palette.surface,
    borderColor: palette.line,
    textStyle: { color: palette.strong, fontSize: 13 },
  };
}

export function axisStyle(palette: Palette, axisLabel: object = {}): object {
  return {
    axisLine: { show: false },
    axisTick: { show: false },
    axisLabel: { color: palette.text, hideOverlap: true, ...axisLabel },
    splitLine: { lineStyle: { color: palette.line } },
  };
}

export function Chart(props: {
  option: EChartsCoreOption;
  height: number;
  label: string;
}): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  const chart = useRef<EChartsType>(undefined);
  useEffect(() => {
    const instance = (chart.current = init(element.current));
    const observer = new ResizeObserver(() => instance.resize());
    observer.observe(element.current as Element);
    return () => {
      observer.disconnect();
      instance.dispose();
    };
  }, []);
  useEffect(() => {
    const textStyle = { fontFamily: theme.fontFamily };
    chart.current?.setOption({ animation: false, textStyle, ...props.option });
  }, [props.option]);
  return <div ref={element} role="img" aria-label={props.label} style={{ height: props.height }} />;
}
