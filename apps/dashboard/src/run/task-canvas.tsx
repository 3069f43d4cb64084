import { useElementSize } from '@mantine/hooks';
import { type KeyboardEvent, type MouseEvent, type ReactNode, useEffect, useRef } from 'react';
import type { TaskState } from '../api/types';
import { usePalette } from '../theme';

/** In the order of the API's digits. */
export const TASK_STATES: TaskState[] = ['waiting', 'running', 'retrying', 'done', 'failed'];

export const LARGEST_PITCH = 20;
const MOST_HEIGHT = 320;
const PITCHES = [LARGEST_PITCH, 14, 10, 7, 5, 3, 2];

export interface TaskCanvasProps {
  label: string;
  /** A digit a task. */
  states: string;
  partitions?: string[];
  /** If given, all other tasks are faded. */
  matches?: number[];
  selected?: number;
  onSelect: (index: number) => void;
}

/** A cell a task, on a canvas, so that a stage of 100,000 is one element. Arrow keys move in it. */
export function TaskCanvas(props: TaskCanvasProps): ReactNode {
  const { states, matches, selected, onSelect } = props;
  const { ref: frame, width } = useElementSize();
  const canvas = useRef<HTMLCanvasElement>(null);
  const palette = usePalette();
  const columnsAt = (size: number): number => Math.max(1, Math.floor(width / size));
  const heightAt = (size: number): number => size * Math.ceil(states.length / columnsAt(size));
  const pitch = PITCHES.find((size) => heightAt(size) <= MOST_HEIGHT / (size > 10 ? 2 : 1)) ?? 2;
  const [columns, height] = [columnsAt(pitch), width > 0 ? heightAt(pitch) : 0];

  useEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (!context) return;
    Object.assign(context.canvas, {
      width: width * devicePixelRatio,
      height: height * devicePixelRatio,
    });
    context.scale(devicePixelRatio, devicePixelRatio);
    const side = pitch - (pitch > 10 ? 3 : pitch > 2 ? 1 : 0);
    const corner = (i: number): [number, number] => [
      (i % columns) * pitch,
      Math.floor(i / columns) * pitch,
    ];
    const paint = (index: number): void => {
      const [state, [x, y]] = [TASK_STATES[Number(states[index])], corner(index)];
      context.fillStyle = palette[state];
      if (pitch <= 10) return context.fillRect(x, y, side, side);
      context.beginPath();
      context.roundRect(x, y, side, side, state === 'running' ? side / 2 : 3);
      context.fill();
      // Red and green must differ by more than hue.
      if (state !== 'failed') return;
      const [near, far] = [0.3 * side, 0.7 * side];
      Object.assign(context, { strokeStyle: '#fff', lineWidth: 1.6 });
      context.stroke(
        new Path2D(
          `M${x + near} ${y + near}L${x + far} ${y + far}M${x + far} ${y + near}L${x + near} ${y + far}`,
        ),
      );
    };
    context.globalAlpha = matches ? 0.18 : 1;
    for (let index = 0; index < states.length; index++) paint(index);
    context.globalAlpha = 1;
    matches?.forEach(paint);
    if (selected === undefined) return;
    const [x, y] = corner(selected);
    Object.assign(context, { strokeStyle: palette.strong, lineWidth: 2 });
    context.strokeRect(x + 1, y + 1, Math.max(side - 2, 2), Math.max(side - 2, 2));
  }, [states, matches, selected, palette, width, height, pitch, columns]);

  const indexAt = ({ nativeEvent: { offsetX, offsetY } }: MouseEvent): number | undefined => {
    const column = Math.floor(offsetX / pitch);
    const index = Math.floor(offsetY / pitch) * columns + column;
    return column < columns && index >= 0 && index < states.length ? index : undefined;
  };
  const onClick = (event: MouseEvent): void => {
    const index = indexAt(event);
    if (index !== undefined) onSelect(index);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const moves: Partial<Record<string, number>> = {
      ArrowLeft: -1,
      ArrowRight: 1,
      ArrowUp: -columns,
      ArrowDown: columns,
      Home: -Infinity,
      End: Infinity,
      Enter: 0,
    };
    const move = moves[event.key];
    if (move === undefined) return;
    event.preventDefault();
    onSelect(Math.max(0, Math.min(states.length - 1, (selected ?? -1) + move)));
  };
  return (
    <div ref={frame} style={{ contain: 'inline-size' }}>
      <canvas
        ref={canvas}
        className="task-canvas"
        role="application"
        tabIndex={0}
        aria-label={`${props.label}. Arrow keys choose a task.`}
        style={{ width: '100%', height }}
        onClick={onClick}
        onKeyDown={onKeyDown}
        onMouseMove={(event) => {
          event.currentTarget.title = props.partitions?.[indexAt(event) ?? -1] ?? '';
        }}
      />
    </div>
  );
}
