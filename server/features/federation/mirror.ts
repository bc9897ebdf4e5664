import { isDeepStrictEqual } from 'node:util'
import { v7 as newIdentifier } from 'uuid'
import { SourceUnavailableError } from '../../../shared/errors.ts'
import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { originOf, type Origin } from '../../core/tree/projected.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { Tree } from '../../core/tree/tree.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { checkWorkspace } from '../../model/node-types/workspaces.ts'
import type { Binaries } from '../binaries/binaries.ts'
import type { ExternalChild, ExternalProperties } from './connector.ts'
import { isUsableName, localFormOf, type LocalForm } from './local-form.ts'
import type { Contribution, MergeStrategy } from './merge-strategy.ts'
import { externalPathOf, projectionsOf, type Mount, type Projection } from './mounts.ts'

const childrenPerCommit = 500

/** What a mirror needs of its repository. */
export interface MirrorServices {
  readonly queue: CommitQueue
  readonly binaries: Binaries
  readonly strategy: MergeStrategy
}

/** A child as the sources have it now. */
interface Listed {
  readonly name: string
  readonly projections: readonly Projection[]
  readonly properties: ExternalProperties
}

/** A child as it is to be stored. `current` is its copy so far. */
interface Wanted extends Listed {
  readonly current: NodeRecord | undefined
  readonly form: LocalForm
}

/** Makes the stored copy of one node's children equal to what its sources say. One at a time for each mount. */
export class Mirror {
  readonly #services: MirrorServices
  readonly #mount: Mount
  readonly #node: NodeRecord

  constructor(services: MirrorServices, mount: Mount, node: NodeRecord) {
    this.#services = services
    this.#mount = mount
    this.#node = node
  }

  async update(): Promise<void> {
    const { id } = this.#node
    const { properties, children } = await this.#read()
    const stored = this.#tree.childRecords(id)
    const wanted = await this.#pair(children, stored)
    const own =
      id === this.#mount.id
        ? await this.#formOf(properties, this.#node, this.#mount.projections)
        : undefined

    const kept = new Set(wanted.map(({ current }) => current?.id))
    const gone = stored.filter((child) => !kept.has(child.id))
    await this.#inCommits(gone, (tree, child) => tree.remove(child.id))

    // Each child is put before the first of the former ones that has no place yet.
    const unplaced = new Set(stored.map((child) => child.id).filter((child) => kept.has(child)))
    await this.#inCommits(wanted, (tree, child) => {
      const childId =
        child.current?.id ??
        tree.add({ id: newIdentifier(), parent: id, name: child.name, properties: [] }).id
      const [next = null] = unplaced
      unplaced.delete(childId)
      tree.reorder(childId, next)
      store(tree, childId, child.form, { projections: child.projections.map(({ key }) => key) })
    })
    await this.#inCommits([id], (tree) => store(tree, id, own, { isListed: true }))
  }

  get #tree(): Tree {
    return new Tree(this.#services.queue.state, this.#mount.workspace)
  }

  async #read(): Promise<{ properties: ExternalProperties; children: Listed[] }> {
    const projectionOf = new Map<ExternalChild, Projection>()
    const answers = projectionsOf(this.#mount, this.#node).map(
      async (projection): Promise<Contribution[]> => {
        const { source } = projection
        const path = externalPathOf(this.#tree, this.#mount, projection, this.#node)
        const found = await source.read(path)
        // A missing top is more likely a disk that is not there than content that has gone.
        if (!found && this.#node.id === this.#mount.id)
          throw source.unavailable(`it has no ${path}`)
        const children = found?.children.map((child) => ({ ...child })) ?? []
        for (const child of children) projectionOf.set(child, projection)
        return found ? [{ source: source.name, properties: found.properties, children }] : []
      },
    )
    const merged = this.#merge((await Promise.all(answers)).flat())

    const schema = schemaOf(this.#services.queue.state)
    const children = merged.children.flatMap((parts): Listed[] => {
      const name = parts[0]?.name ?? ''
      const projections = parts.flatMap((part) => projectionOf.get(part) ?? [])
      const contributions = parts.map(({ properties }, at) => ({
        source: projections[at]?.source.name ?? '',
        properties,
        children: [],
      }))
      const isUsable = isUsableName(schema, name) && projections.length > 0
      return isUsable
        ? [{ name, projections, properties: this.#merge(contributions).properties }]
        : []
    })
    return { properties: merged.properties, children }
  }

  #merge(contributions: readonly Contribution[]): ReturnType<MergeStrategy['merge']> {
    if (contributions.length > 1) return this.#services.strategy.merge(contributions)
    const { properties = new Map(), children = [] } = contributions[0] ?? {}
    return { properties, children: children.map((child) => [child]) }
  }

  /** A child stays the same node as long as it has its name, its sources and its place among its namesakes. */
  async #pair(children: readonly Listed[], stored: readonly NodeRecord[]): Promise<Wanted[]> {
    const byIdentity = new Map<string, NodeRecord[]>()
    for (const child of stored) {
      const identity = JSON.stringify([child.name, originOf.of(child)?.projections])
      if (!byIdentity.get(identity)?.push(child)) byIdentity.set(identity, [child])
    }
    const wanted: Wanted[] = []
    for (const child of children) {
      const current = byIdentity
        .get(JSON.stringify([child.name, child.projections.map(({ key }) => key)]))
        ?.shift()
      wanted.push({
        ...child,
        current,
        form: await this.#formOf(child.properties, current, child.projections),
      })
    }
    return wanted
  }

  async #formOf(
    properties: ExternalProperties,
    current: NodeRecord | undefined,
    [projection]: readonly Projection[],
  ): Promise<LocalForm> {
    const { queue, binaries } = this.#services
    try {
      return await localFormOf(properties, current, { schema: schemaOf(queue.state), binaries })
    } catch (cause) {
      throw cause instanceof SourceUnavailableError || !projection
        ? cause
        : projection.source.unavailable(cause)
    }
  }

  async #inCommits<T>(
    items: readonly T[],
    edit: (tree: TreeEditor, item: T) => void,
  ): Promise<void> {
    const { workspace } = this.#mount
    for (let start = 0; start < items.length; start += childrenPerCommit) {
      await this.#services.queue.submit({
        author: system,
        mode: originOf.of(this.#node)?.isListed ? 'mirror' : 'unchanged',
        run: (commit) => {
          checkWorkspace(commit.state, workspace)
          for (const item of items.slice(start, start + childrenPerCommit))
            edit(commit.tree(workspace), item)
        },
      })
    }
  }
}

/** Writes only what differs, so that a source that has not changed causes no revision. */
function store(
  tree: TreeEditor,
  id: string,
  form: LocalForm | undefined,
  change: Partial<Origin>,
): void {
  if (form) tree.setProperties(id, form.properties)
  const former = originOf.of(tree.linked(id))
  const origin = {
    projections: [],
    isListed: false,
    versions: [],
    ...former,
    ...change,
    ...(form && { versions: form.versions }),
  }
  if (!isDeepStrictEqual(origin, former)) tree.attach(id, originOf, origin)
}
