/** A sortable table that draws only the rows in sight. It fills a parent that is positioned. */
import "./virtual-table.css";
import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { useSize } from "./size";

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** What it sorts by, if it does. Rows with nothing come last either way. */
  value?: (row: Row) => number | string | null | undefined;
  /** In pixels. Columns without one share the rest. */
  width?: number;
  isNumber?: boolean;
  hint?: string;
}

export interface Sorting {
  title: string;
  isDescending?: boolean;
}

interface Props<Row> {
  label: string;
  rows: readonly Row[];
  columns: readonly Column<Row>[];
  keyOf: (row: Row) => string;
  /** It does not scroll to the selected row. */
  staysPut?: boolean;
  isFaint?: (row: Row) => boolean;
  /** At first. */
  sorting?: Sorting;
  selected?: string;
  /** A click, or a move by arrows, Page Up and Down, Home or End. */
  onSelect?: (row: Row) => void;
  /** Enter or a double click; a single click if there is no `onSelect`. */
  onOpen?: (row: Row) => void;
}

const ROW_PX = matchMedia("(pointer: coarse)").matches ? 32 : 26; // as in base.css
const SPARE_ROWS = 6;
const LEAST_COLUMN_PX = 64;
const collator = new Intl.Collator("en", { numeric: true });

function sorted<Row>(rows: readonly Row[], value: Column<Row>["value"], sign: number): readonly Row[] {
  if (!value) return rows;
  const keyed = rows.map((row) => ({ row, key: value(row) }));
  keyed.sort(({ key: a }, { key: b }) => {
    if (a == null || b == null) return Number(a == null) - Number(b == null);
    return sign * (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(`${a}`, `${b}`));
  });
  return keyed.map((each) => each.row);
}

export function VirtualTable<Row>(props: Props<Row>) {
  const { label, columns, keyOf, selected, onSelect, onOpen } = props;
  const [scroller, id] = [useRef<HTMLDivElement>(null), useId()];
  const { height } = useSize(scroller);
  const [topRow, setTopRow] = useState(0);
  const [sorting, setSorting] = useState(props.sorting);
  const [cursor, setCursor] = useState(selected);
  const rows = useMemo(() => {
    const column = columns.find((each) => each.title === sorting?.title);
    return sorted(props.rows, column?.value, sorting?.isDescending ? -1 : 1);
  }, [props.rows, columns, sorting]);
  const indexOf = (key?: string) => (key === undefined ? -1 : rows.findIndex((row) => keyOf(row) === key));
  const active = useMemo(() => indexOf(cursor), [rows, cursor]);
  const pageRows = Math.max(1, Math.floor(height / ROW_PX) - 1);

  function scrollTo(index: number): void {
    const element = scroller.current;
    if (!element || index < 0 || !height) return;
    element.scrollTop = Math.max((index + 2) * ROW_PX - height, Math.min(index * ROW_PX, element.scrollTop));
  }

  useLayoutEffect(() => {
    setCursor(selected);
    if (!props.staysPut) scrollTo(indexOf(selected));
  }, [selected, height > 0]);

  function choose(row: Row): void {
    setCursor(keyOf(row));
    onSelect?.(row);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.target !== event.currentTarget) return;
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: pageRows, PageUp: -pageRows };
    const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
    const index = Math.max(0, Math.min(rows.length - 1, active + (step ?? 0)));
    const row = rows[index];
    if (row === undefined || (!step && event.key !== "Enter")) return;
    event.preventDefault();
    if (step) {
      choose(row);
      scrollTo(index);
    } else (onOpen ?? choose)(row);
  }

  const first = Math.max(0, Math.min(topRow, rows.length - pageRows) - SPARE_ROWS);
  const shown = rows.slice(first, first + pageRows + 2 * SPARE_ROWS);
  const leastPx = columns.reduce((sum, each) => sum + (each.width ?? LEAST_COLUMN_PX), 0);
  const isActiveShown = active >= first && active < first + shown.length;
  return (
    <div
      ref={scroller}
      class="virtual-table"
      onScroll={(event) => setTopRow(Math.floor(event.currentTarget.scrollTop / ROW_PX))}
    >
      <table
        // biome-ignore lint/a11y/noNoninteractiveElementToInteractiveRole: ARIA's pattern for a data grid
        role="grid"
        tabIndex={0}
        aria-label={label}
        aria-rowcount={rows.length + 1}
        aria-activedescendant={isActiveShown ? `${id}-${active}` : undefined}
        onKeyDown={onKeyDown}
        style={{ minWidth: `${leastPx}px` }}
      >
        <thead>
          <tr aria-rowindex={1}>
            {columns.map(({ title, value, width, isNumber, hint }) => {
              const order = sorting?.isDescending ? "descending" : "ascending";
              const isSorted = sorting?.title === title;
              const isDescending = isSorted ? !sorting.isDescending : isNumber;
              return (
                <th
                  key={title}
                  scope="col"
                  title={hint}
                  class={isNumber ? "number" : undefined}
                  style={{ width: width && `${width}px` }}
                  aria-sort={isSorted ? order : undefined}
                >
                  {value ? (
                    <button type="button" onClick={() => setSorting({ title, isDescending })}>
                      {title}
                    </button>
                  ) : (
                    title
                  )}
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody
          class={onSelect || onOpen ? "virtual-table-live" : undefined}
          style={{
            "--above": `${first * ROW_PX}px`,
            "--below": `${(rows.length - first - shown.length) * ROW_PX}px`,
          }}
        >
          {shown.map((row, n) => (
            <tr
              key={keyOf(row)}
              class={props.isFaint?.(row) ? "muted" : undefined}
              id={`${id}-${first + n}`}
              aria-rowindex={first + n + 2}
              aria-selected={onSelect && keyOf(row) === selected}
              data-active={first + n === active || undefined}
              onClick={(event) => {
                if ((event.target as Element).closest("a, button, input")) return;
                choose(row);
                if (!onSelect) onOpen?.(row);
              }}
              onDblClick={() => onSelect && onOpen?.(row)}
            >
              {columns.map(({ title, cell, isNumber }) => (
                <td key={title} class={isNumber ? "number" : undefined}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
