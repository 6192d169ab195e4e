/** Bars, with the same figures as a table. */

import type { ComponentChildren } from "preact";

/** The most bars that are named beneath, so that the names fit a phone. */
const MAX_LABELS = 6;

interface Props {
  /** What a bar is, as "each past year's payout". */
  of: string;
  bars: { name: string; value: number; shown: string }[];
  /** The table's two headings. */
  head: [string, string];
  /** A value to draw a line at. */
  line?: number;
  /** The legend. */
  children: ComponentChildren;
}

export function Chart({ of, bars, head, line, children }: Props) {
  const top = 1.12 * Math.max(line ?? 0, ...bars.map(({ value }) => value));
  const height = (value: number) => ({ height: `${(100 * Math.max(value, 0)) / top}%` });
  const every = Math.ceil(bars.length / MAX_LABELS);
  return (
    <>
      <div class="chart" role="img" aria-label={`A bar for ${of}. The table below has the same figures.`}>
        {line !== undefined && <div class="price-line" style={height(line)} />}
        {bars.map(({ name, value, shown }, at) => (
          <div key={name} class="year" title={`${name}: ${shown}`}>
            <div class="paid" style={height(value)}>
              <span>{value < 10 ? value : Math.round(value)}</span>
            </div>
            {(bars.length - 1 - at) % every === 0 && <span class="when">{name}</span>}
          </div>
        ))}
      </div>
      <p class="legend hint">{children}</p>
      <details>
        <summary>See {of} as a table</summary>
        <table>
          <thead>
            <tr>
              <th scope="col">{head[0]}</th>
              <th scope="col">{head[1]}</th>
            </tr>
          </thead>
          <tbody>
            {bars.map(({ name, shown }) => (
              <tr key={name}>
                <td>{name}</td>
                <td>{shown}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </details>
    </>
  );
}
