import type { ComponentChildren, VNode } from "preact";
import type { Task } from "../state/task";

export function Alert({ problem }: { problem: { message: string } | undefined }): VNode | null {
  return problem ? (
    <p class="alert" role="alert">
      {problem.message}
    </p>
  ) : null;
}

export function Notes({ notes }: { notes: string[] }): VNode | null {
  return notes.length === 0 ? null : (
    <ul class="notes">
      {notes.map((note) => (
        <li>{note}</li>
      ))}
    </ul>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}

export type Fact = [name: string, value: ComponentChildren];

/** Those without a value are left out. */
export function Facts({ facts, inline = false }: { facts: Fact[]; inline?: boolean }): VNode {
  return (
    <dl class={inline ? "figures" : "facts"}>
      {facts
        .filter(([, value]) => value !== undefined && value !== "")
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  class?: string;
}

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  /** `false` leaves a column out. */
  columns: (Column<Row> | false)[];
  rowKey?: (row: Row) => string | number;
}

/** It scrolls by itself where it is too wide, and takes the focus so that the keyboard can scroll it. */
export function Table<Row>({ label, rows, columns, rowKey }: TableProps<Row>): VNode {
  const shown = columns.filter((column) => column !== false);
  return (
    <div class="scroll" tabIndex={0} role="group" aria-label={label}>
      <table aria-label={label}>
        <thead>
          <tr>
            {shown.map((column) => (
              <th scope="col" class={column.class}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={rowKey?.(row)}>
              {shown.map((column) => (
                <td class={column.class}>{column.cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface ButtonProps {
  onClick: () => void;
  busy?: boolean;
  primary?: boolean;
  children: ComponentChildren;
}

/** `disabled` would take the focus from a button that has just been pressed. */
export function Button({ onClick, busy = false, primary = false, children }: ButtonProps): VNode {
  return (
    <button type="button" class={primary ? "primary" : ""} aria-disabled={busy} onClick={busy ? undefined : onClick}>
      {children}
    </button>
  );
}

/** Only work that tells its progress can be cancelled. */
export function Progress({ running }: Pick<Task<unknown>, "running">): VNode | null {
  if (!running) return null;
  if (running.percent === undefined) return <progress aria-label="Working" />;
  return (
    <>
      <progress aria-label="Working" max={100} value={running.percent} />
      <Button onClick={running.cancel}>Cancel</Button>
    </>
  );
}
