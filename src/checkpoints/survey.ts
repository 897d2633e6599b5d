// Sorts the paths that may have changed into those to store, to drop and to leave out. It reads no
// file's content.
import { accessSync, constants, readdirSync, type Stats } from "node:fs";
import { dirname, relative } from "node:path";
import {
  holderOf,
  inSlices,
  nameOf,
  parentsOf,
  placeOf,
  Refusal,
  stampOf,
  statOf,
  textOf,
} from "./disk";
import { isTemporary } from "./apply-plan";
import { megabytes, type Limits } from "./limits";
import type { CheckpointRecord, Omission } from "./record";
import type { Repository } from "./repository";
import { existsInOtherCase, isMisspelled } from "./spelling";
import { PATCHES_ONLY } from "./types";

export interface Site {
  /** The store's own folder. */
  home: string;
  folder: string;
  limits: Limits;
}

export interface Seen {
  mode: number;
  stamp: string;
  inode: number;
  bornAt: number;
}

export class TooLarge extends Refusal {}

function isReadable(place: string | Buffer, how = constants.R_OK) {
  try {
    accessSync(place, how);
    return true;
  } catch {
    return false;
  }
}

export class Survey {
  readonly files = new Map<string, Seen>();
  /**
   * `gone` are stored files that no longer exist. `displaced` are those with something else in
   * their place.
   */
  readonly gone = new Set<string>();
  readonly displaced = new Set<string>();
  readonly folders = new Set<string>();
  readonly ignored = new Set<string>();
  readonly leftOut = new Map<string, Omission>();
  tracked: string[];
  fileCount: number;
  bytes = 0;
  private readonly isFolder = new Map<string, boolean>();

  constructor(
    private readonly site: Site,
    private readonly repository: Repository,
    private readonly base?: CheckpointRecord,
  ) {
    this.tracked = base?.tracked ?? [];
    this.fileCount = base?.fileCount ?? 0;
  }

  /**
   * Surveys the given names: `stored` are in the store's index, and `others` are not. `allStored`
   * lists the whole index.
   */
  async run(stored: string[], others: string[], allStored: () => Promise<string[]>) {
    const repositories = await this.newRepositoriesAround([...stored, ...others]);
    await this.displaceRenamed(others, allStored);
    if (repositories.size > 0) {
      const isOutside = (name: string) => !holderOf(repositories, name);
      await inSlices(await allStored(), (name) => isOutside(name) || this.displaced.add(name));
      others = others.filter(isOutside);
    }
    this.fileCount -= this.displaced.size;
    stored = stored.filter((name) => !this.displaced.has(name));
    const level = new Set(others);
    await inSlices(stored, (name) => {
      this.fileCount--;
      const parents = parentsOf(name);
      const isReachable = parents.every((parent) => this.isRealFolder(parent));
      const stat = isReachable ? this.stat(name) : undefined;
      if (stat?.isDirectory()) level.add(name);
      else if (stat && this.addFile(name, stat)) return;
      (stat || !isReachable ? this.displaced : this.gone).add(name);
      for (const parent of parents.reverse()) {
        if (!this.isRealFolder(parent)) break;
        this.folders.add(parent);
      }
    });
    await this.walk([...level]);
    await this.addTracked();
  }

  leaveOut(name: string, why: string) {
    this.leftOut.set(name, { why, stamp: stampOf(this.stat(name)) });
  }

  stat(name: string): Stats | undefined {
    try {
      return statOf(placeOf(this.site.folder, name));
    } catch {
      this.leftOut.set(name, { why: "not readable", stamp: "" });
      return undefined;
    }
  }

  private isMisspelled(name: string): boolean {
    return isMisspelled(this.site.folder, `${this.site.folder}/${textOf(name)}`);
  }

  private isRealFolder(name: string): boolean {
    if (!this.isFolder.has(name))
      this.isFolder.set(name, !!this.stat(name)?.isDirectory() && !this.isMisspelled(name));
    return !!this.isFolder.get(name);
  }

  /** After `mv foo Foo` on a disk that ignores case, git lists `Foo` as new but still finds `foo`. */
  private async displaceRenamed(others: string[], allStored: () => Promise<string[]>) {
    const { folder } = this.site;
    const known = new Set(this.base?.ignored);
    const newNames = new Set<string>();
    await inSlices(this.base ? others : [], (name) => {
      if (!known.has(name) && existsInOtherCase(folder, textOf(name)))
        newNames.add(textOf(name).toLowerCase());
    });
    if (newNames.size === 0) return;
    await inSlices(await allStored(), (name) => {
      if (holderOf(newNames, textOf(name).toLowerCase()) && this.isMisspelled(name))
        this.displaced.add(name);
    });
  }

  /**
   * The folders above `names` that have become repositories. Git does not notice that of a folder
   * that it knows.
   */
  private async newRepositoriesAround(names: string[]) {
    const parents = new Set<string>();
    await inSlices(names, (name) => parentsOf(name).forEach((parent) => parents.add(parent)));
    const found = new Set<string>();
    await inSlices(parents, (name) => {
      const isPlain = [name, ...parentsOf(name)].every((each) => this.isRealFolder(each));
      if (isPlain && this.leaveOutIfRepository(name)) found.add(name);
    });
    return found;
  }

  private leaveOutIfRepository(name: string): boolean {
    if (!isReadable(placeOf(this.site.folder, `${name}/.git`), constants.F_OK)) return false;
    const why = this.stat(`${name}/.git`)?.isFile() ? "a submodule" : "a nested repository";
    this.leftOut.set(name, { why, stamp: "", isRepository: true });
    return true;
  }

  /** Walks the folders level by level, so that an ignored folder is never entered. */
  private async walk(level: string[]) {
    const stores = nameOf(relative(this.site.folder, dirname(this.site.home)));
    while (level.length > 0) {
      const ignored = await this.repository.ignored(level);
      const next: string[] = [];
      await inSlices(level, (name) => {
        if (ignored.has(name) || name === stores) return void this.ignored.add(name);
        const stat = isTemporary(name) ? undefined : this.stat(name);
        if (stat?.isDirectory())
          for (const child of this.enter(name)) next.push(`${name}/${child}`);
        else if (stat?.isFile() || stat?.isSymbolicLink()) this.addFile(name, stat);
      });
      level = next;
    }
  }

  private enter(name: string): string[] {
    const place = placeOf(this.site.folder, name);
    const fault = this.faultOf(name, !isReadable(place, constants.R_OK | constants.X_OK));
    if (fault) this.leaveOut(name, fault);
    if (fault || this.leaveOutIfRepository(name)) return [];
    this.folders.add(name);
    return readdirSync(place, "latin1");
  }

  private faultOf(name: string, isUnreadable: boolean): string | undefined {
    if (isUnreadable) return "not readable";
    if (/[\x80-\xff]/.test(name) && nameOf(textOf(name)) !== name) return "its name is not UTF-8";
    return /(^|\/)\.git$/i.test(name) ? "a name that git refuses" : undefined;
  }

  private faultOfFile(name: string, stat: Stats): string | undefined {
    const { folder, limits } = this.site;
    if (stat.isSymbolicLink())
      return /(^|\/)\.gitmodules(\/|$)/i.test(name)
        ? "a name that git refuses"
        : this.faultOf(name, false);
    if (!stat.isFile()) return "not a regular file";
    if (stat.size > limits.fileBytes) return `over ${megabytes(limits.fileBytes)}`;
    return this.faultOf(name, !isReadable(placeOf(folder, name)));
  }

  private addFile(name: string, stat: Stats): boolean {
    if (this.files.has(name)) return true;
    const fault = this.faultOfFile(name, stat);
    if (fault) {
      this.leaveOut(name, fault);
      return false;
    }
    this.files.set(name, {
      mode: stat.mode,
      stamp: stampOf(stat),
      inode: stat.ino,
      bornAt: stat.birthtimeMs,
    });
    const { folder, limits } = this.site;
    this.fileCount++;
    this.bytes += stat.size;
    let excess: string | undefined;
    if (this.fileCount > limits.files) excess = `${limits.files.toLocaleString("en")} files`;
    else if (this.bytes > limits.newBytes) excess = `${megabytes(limits.newBytes)} of new files`;
    if (!excess) return true;
    throw new TooLarge(
      `${PATCHES_ONLY}, since ${folder} has over ${excess} that git does not ignore. Add some to .gitignore.`,
    );
  }

  private async addTracked() {
    const { base, repository, ignored } = this;
    const known = new Set(base?.ignored);
    const isCurrent =
      base?.trackedStamp === repository.indexStamp && [...ignored].every((name) => known.has(name));
    if (!isCurrent) this.tracked = ignored.size > 0 ? await repository.trackedThoughIgnored() : [];
    await inSlices(this.tracked, (name) => {
      const parents = parentsOf(name);
      const way = [name, ...parents];
      if (!way.some((each) => ignored.has(each))) return;
      if (!parents.every((parent) => this.isRealFolder(parent))) return;
      const stat = this.stat(name);
      if (stat && !stat.isDirectory()) this.addFile(name, stat);
    });
  }
}
