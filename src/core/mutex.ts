import fs from 'node:fs';
import { hostname } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from './context.js';
import { sha256 } from './digest.js';
import { errorCode, SkillpinError } from './errors.js';
import { ifPresent, namesIn, uniqueName } from './files.js';

// A contender leaves a ticket in the folder, then looks for others, and steps back if it finds a
// live one. Ticket names are never reused, so anyone may delete a dead process's ticket without a
// race. Lock libraries judge by age alone, and would make the next command wait out a crash.

const HEARTBEAT_MS = 5_000;
const FOREIGN_STALE_MS = 60_000;
const GIVE_UP_MS = 10 * 60_000;

/** Process ids mean something only within one host and, on Linux, one PID namespace. */
function machine(): string {
  const namespace =
    process.platform === 'linux' ? ifPresent(() => fs.readlinkSync('/proc/self/ns/pid')) : '';
  return sha256(`${hostname()} ${namespace}`).slice(0, 12);
}

/** Tells a process from a later one with the same id, where the system says. */
function startOf(pid: number): string {
  try {
    const fields = fs
      .readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return fields[0] === 'Z' ? 'exited' : (fields[19] ?? '0');
  } catch {
    return '0';
  }
}

export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

export interface Ticket {
  file: string;
  pid: number;
  shared: boolean;
  alive: boolean;
}

export function readTickets(folder: string): Ticket[] {
  return namesIn(folder).map((name) => {
    const [mode, host, start, id = ''] = name.split('.');
    const file = path.join(folder, name);
    const pid = Number.parseInt(id, 10);
    const alive =
      host === machine()
        ? isRunning(pid) && ['0', start].includes(startOf(pid))
        : Date.now() - (ifPresent(() => fs.statSync(file).mtimeMs) ?? 0) < FOREIGN_STALE_MS;
    return { file, pid, shared: mode === 'shared', alive };
  });
}

export interface MutexOptions {
  /** What the mutex guards, for messages. */
  guards: string;
  /** Shared holders admit each other, and keep out an exclusive one. */
  shared?: boolean;
}

/** Waits for the mutex kept in `folder`, and returns the function that releases it. */
export async function acquire(
  ctx: Context,
  folder: string,
  options: MutexOptions,
): Promise<() => void> {
  const { guards, shared = false } = options;
  const mine = path.join(
    folder,
    [shared ? 'shared' : 'sole', machine(), startOf(process.pid), uniqueName()].join('.'),
  );
  const began = Date.now();
  let announced = false;
  fs.mkdirSync(folder, { recursive: true });
  for (;;) {
    fs.writeFileSync(mine, '');
    const others = readTickets(folder).filter((ticket) => ticket.file !== mine);
    for (const ticket of others) if (!ticket.alive) fs.rmSync(ticket.file, { force: true });
    const holder = others.find((ticket) => ticket.alive && !(shared && ticket.shared));
    if (!holder) break;
    fs.rmSync(mine);
    const waited = Date.now() - began;
    if (waited > GIVE_UP_MS) {
      throw new SkillpinError('BUSY', `process ${holder.pid} has held ${guards} for ten minutes`, {
        hint: 'wait for that command or end it, then run this one again',
      });
    }
    if (waited > 2000 && !announced) {
      announced = true;
      ctx.report.note(`waiting for process ${holder.pid}, which is using ${guards}`);
    }
    await sleep(5 + Math.random() * Math.min(200, 20 + waited / 10));
  }
  const heartbeat = setInterval(
    () => fs.utimes(mine, new Date(), new Date(), () => {}),
    HEARTBEAT_MS,
  ).unref();
  const release = (): void => {
    clearInterval(heartbeat);
    try {
      fs.unlinkSync(mine);
    } catch {
      // Already released, or left for the next contender, which will find its process gone.
    }
  };
  ctx.defer(release);
  return release;
}

export async function withMutex<T>(
  ctx: Context,
  folder: string,
  options: MutexOptions,
  work: () => T | Promise<T>,
): Promise<T> {
  const release = await acquire(ctx, folder, options);
  try {
    return await work();
  } finally {
    release();
  }
}
