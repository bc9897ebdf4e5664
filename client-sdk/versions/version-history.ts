import { InvalidArgumentError } from '../../shared/errors.ts'
import type { Result, WireVersion } from '../../shared/protocol/results.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind } from '../check-argument.ts'
import { refitting, tellOf, type RefitOptions } from '../history/refit.ts'
import type { Node } from '../nodes/node.ts'
import { findById } from '../session/find-nodes.ts'
import { catchUp, writeAndCatchUp } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { compareFrozenNodes, type VersionChange } from './compare-versions.ts'
import { Version } from './version.ts'

/** Which versions to keep. */
export interface PruneOptions {
  maxCount?: number
  maxAgeSeconds?: number
}

/** Whether a label may be taken from another version. */
export interface LabelOptions {
  move?: boolean
}

/** A version, its name or one of its labels. */
export type VersionName = Version | string

/** How to restore a version. */
export interface RestoreOptions extends RefitOptions {
  /** Fetches back referenceable nodes that have been moved out of the subtree since. */
  removeExisting?: boolean
  /** For a version from release adc5db8: whether to restore formatting that may have been added after it. */
  undatedFormatting?: boolean
}

/** The versions of one node, which all workspaces share and which outlive it. Changes take effect at once. */
export class VersionHistory {
  /** The identifier of the node whose history this is. */
  readonly versionableIdentifier: string
  readonly #state: SessionState
  readonly #nodeOf: (entry: Entry) => Node

  /** @internal */
  constructor(state: SessionState, id: string, nodeOf: (entry: Entry) => Node) {
    this.versionableIdentifier = id
    this.#state = state
    this.#nodeOf = nodeOf
  }

  /** Oldest first, starting with the root version, and fetched page by page. */
  async *getAllVersions(): AsyncIterableIterator<Version> {
    let after: string | null = null
    do {
      const page: Result<'versions.list'> = await this.#state.remote.call('versions.list', {
        ...this.#node,
        after,
      })
      for (const wire of page.versions) yield this.versionFrom(wire)
      after = page.next
    } while (after !== null)
  }

  getRootVersion(): Promise<Version> {
    return this.getVersion('jcr:rootVersion')
  }

  async getVersion(nameOrLabel: string): Promise<Version> {
    return this.versionFrom(
      await this.#state.remote.call('versions.get', {
        ...this.#node,
        version: nameOf(nameOrLabel),
      }),
    )
  }

  /** The same as `getVersion`. */
  getVersionByLabel(label: string): Promise<Version> {
    return this.getVersion(label)
  }

  async getVersionLabels(): Promise<string[]> {
    return (await this.#state.remote.call('versions.history', this.#node)).labels
  }

  async hasVersionLabel(label: string): Promise<boolean> {
    return (await this.getVersionLabels()).includes(label)
  }

  /** With `move`, the label is taken from any other version that has it. */
  async addVersionLabel(
    version: VersionName,
    label: string,
    options: LabelOptions = {},
  ): Promise<void> {
    const params = { ...options, ...this.#node, label, version: nameOf(version) }
    this.#state.absorb(await this.#state.writer.write('versions.label', params), 'reveal')
  }

  async removeVersionLabel(label: string): Promise<void> {
    const params = { ...this.#node, label, version: null }
    this.#state.absorb(await this.#state.writer.write('versions.label', params), 'reveal')
  }

  /** Removes a version that no node is based on. A history without node or version goes too. */
  async removeVersion(version: VersionName): Promise<void> {
    await writeAndCatchUp(this.#state, 'versions.remove', {
      ...this.#node,
      version: nameOf(version),
    })
  }

  /**
   * Removes the versions that are not among the newest `maxCount`, or are older than `maxAgeSeconds`.
   * Labelled ones stay, as do those that a node is based on. Resolves with how many went.
   */
  async prune(limits: PruneOptions): Promise<number> {
    if (limits?.maxCount === undefined && limits?.maxAgeSeconds === undefined) {
      throw new InvalidArgumentError('Pruning needs maxCount, maxAgeSeconds or both')
    }
    let total = 0
    for (let isDone = false; !isDone;) {
      const result = await this.#state.writer.write('versions.prune', { ...limits, ...this.#node })
      total += result.removed
      isDone = result.isDone
    }
    await catchUp(this.#state)
    return total
  }

  /** What changed from one version to another. */
  async diff(from: VersionName, to: VersionName): Promise<VersionChange[]> {
    const frozen = async (version: VersionName): Promise<Node> =>
      (await this.getVersion(nameOf(version))).getFrozenNode()
    const [before, after] = await Promise.all([frozen(from), frozen(to)])
    return compareFrozenNodes(before, after)
  }

  /**
   * Makes the node as a version has it, and checked in. A node that has been removed needs `to`, the
   * path that it is to have. The session must have no pending changes.
   */
  async restore(
    version: VersionName,
    options: RestoreOptions & { to?: string } = {},
  ): Promise<void> {
    checkKind(options, 'object', "A restore's options")
    const state = this.#state
    state.checkNothingPending('a restore')
    const problems = await writeAndCatchUp(state, 'versions.restore', {
      ...this.#node,
      ...refitting(state, options),
      version: nameOf(version),
      to: options.to && state.names.storedPath(options.to),
      removeExisting: options.removeExisting,
      undatedFormatting: options.undatedFormatting,
    })
    tellOf(problems, options)
  }

  /** @internal */
  versionFrom(wire: WireVersion): Version {
    const findNode = async (id: string): Promise<Node | undefined> => {
      const entry = await findById(this.#state, id)
      return entry && this.#nodeOf(entry)
    }
    return new Version({ getVersion: (name) => this.getVersion(name), findNode }, wire)
  }

  get #node(): { id: string } {
    return { id: this.versionableIdentifier }
  }
}

/** The name of a version, or the name or label that was given. */
export function nameOf(version: VersionName): string {
  if (version instanceof Version) return version.name
  checkKind(version, 'string', "A version's name or label")
  return version
}
