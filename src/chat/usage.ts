// The account's usage limits.
import type { Link } from "../appserver/link";
import type { Notifications } from "../appserver/protocol";
import type { UsageWindow } from "../appserver/warnings";
import type { Login } from "./login";

const HOUR = 60;
const DAY = 24 * HOUR;

export interface Limit {
  /** The span of time that the limit covers, such as `5h` or `week`. */
  name: string;
  /** In percent. */
  left: number;
  /** In seconds since 1970. */
  resets_at?: number;
}

function nameOf(minutes: number | null | undefined): string {
  if (!minutes) return "usage";
  if (minutes < DAY) return minutes < HOUR ? `${minutes}m` : `${Math.round(minutes / HOUR)}h`;
  const days = Math.round(minutes / DAY);
  return { 1: "day", 7: "week", 30: "month" }[days] ?? `${days}d`;
}

export function resetOf({ resets_at }: Pick<Limit, "resets_at">): string | undefined {
  if (!resets_at) return undefined;
  const date = new Date(resets_at * 1000);
  const time = `at ${date.toTimeString().slice(0, 5)}`;
  const isToday = date.toDateString() === new Date().toDateString();
  return isToday ? time : `on ${date.toDateString().slice(0, 10)} ${time}`;
}

export const describeLimit = (limit: Limit): string =>
  `${limit.name} limit: ${limit.left}% left${limit.resets_at ? `, resets ${resetOf(limit)}` : ""}`;

export function watchUsage(link: Link, login: Login, onChange: () => void) {
  const windows: { primary?: UsageWindow; secondary?: UsageWindow } = {};
  let isRead = false;

  /**
   * An update leaves out what has not changed. A `limitId` other than "codex" is that of a single
   * model.
   */
  function take({ rateLimits }: Notifications["account/rateLimits/updated"][0]): void {
    if ((rateLimits.limitId ?? "codex") !== "codex") return;
    windows.primary = rateLimits.primary ?? windows.primary;
    windows.secondary = rateLimits.secondary ?? windows.secondary;
    onChange();
  }
  link.events.on("account/rateLimits/updated", take);
  link.on("disconnected", () => {
    isRead = false;
  });

  /** Asks each server for an account's limits once. The server refuses if the account has none. */
  async function read(): Promise<void> {
    if (isRead) return;
    isRead = true;
    const reply = await link.request("account/rateLimits/read", {});
    if (reply.ok) take(reply.value);
  }

  login.on("change", ({ isLoggedIn }) => {
    windows.primary = undefined;
    windows.secondary = undefined;
    isRead = false;
    onChange();
    if (isLoggedIn) void read();
  });

  const limits = (): Limit[] =>
    [windows.primary, windows.secondary]
      .filter((each) => each !== undefined)
      .filter(({ resetsAt }) => !resetsAt || resetsAt * 1000 > Date.now())
      .map(({ usedPercent, windowDurationMins, resetsAt }) => ({
        name: nameOf(windowDurationMins),
        left: Math.max(0, Math.round(100 - usedPercent)),
        resets_at: resetsAt ?? undefined,
      }));

  return {
    limits,
    /** When the last of the limits that are used up resets. */
    reset() {
      const spent = limits().filter(({ left }) => left === 0);
      return resetOf({ resets_at: Math.max(0, ...spent.map((each) => each.resets_at ?? 0)) });
    },
    read,
  };
}

export type Usage = ReturnType<typeof watchUsage>;
