export const RUNS = Number(process.env.BENCH_RUNS ?? 7);

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function repeat<T>(times: number, measure: () => Promise<T>): Promise<T[]> {
  const results = [];
  for (let run = 0; run < times; run++) results.push(await measure());
  return results;
}

const show = (value: number, unit: string) => `${Number(value.toPrecision(3))} ${unit}`;

function printRow(...cells: string[]) {
  console.log(`| ${cells.join(" | ")} |`);
}

const verdict = (holds: boolean) => (holds ? "holds" : "**missed**");

const showAgainst = (value: number, floor: number, unit: string) => [
  `${show(value, unit)} (${(value / floor).toFixed(2)}×)`,
  show(floor, unit),
];

export function heading() {
  printRow("Figure", "Measured", "Floor", "Target", "");
  printRow("---", "---", "---", "---", "---");
}

/** Prints a time beside its floor, with no target. */
export function compare(name: string, value: number, floor: number) {
  printRow(name, ...showAgainst(value, floor, "ms"), "", "");
}

/** Prints a figure whose target is at `most` so many times its floor. */
export function ratio(name: string, value: number, floor: number, most: number, unit = "ms") {
  printRow(name, ...showAgainst(value, floor, unit), `${most}×`, verdict(value / floor <= most));
}

/** Prints a figure whose target is to stay under `most`. */
export function limit(name: string, value: number, most: number, unit = "ms") {
  printRow(name, show(value, unit), "", `under ${most} ${unit}`, verdict(value < most));
}
