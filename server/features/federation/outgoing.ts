// Turns a commit's changes to projected nodes into what their source is to do.
import { hash } from 'node:crypto'
import { errorAt } from '../../../shared/error-at.ts'
import { UnsupportedOperationError } from '../../../shared/errors.ts'
import { primaryTypeOf, type Schema } from '../../../shared/node-types/schema.ts'
import { parseAbsolutePath } from '../../../shared/paths.ts'
import { isStoredBinary, scalarsOf, type Scalar } from '../../../shared/values/typed-value.ts'
import { isReorder, isRetyping, type Diff, type NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { typesNamedBy } from '../../model/node-types/type-index.ts'
import type { Binaries } from '../binaries/binaries.ts'
import { contentOf } from '../binaries/spool.ts'
import type { ExternalChange, ExternalProperties, ExternalValue } from './connector.ts'
import { isProjectable } from './local-form.ts'
import { externalPathOf, projectionsOf, type Mount, type Projection } from './mounts.ts'

/** A save to one source. */
export interface Outgoing {
  readonly mount: Mount
  readonly projection: Projection
  readonly changes: readonly ExternalChange[]
  /** The nodes whose lists of children show the save. */
  readonly parents: readonly string[]
}

interface Setting {
  readonly mounts: readonly Mount[]
  readonly schema: Schema
  readonly binaries: Binaries
}

/** The mount that a node lies at or below. */
export function mountOver(
  mounts: readonly Mount[],
  tree: Tree,
  node: NodeRecord,
): Mount | undefined {
  const lineage = isProjected(node) ? tree.lineage(node) : []
  return mounts.find(
    ({ workspace, id }) => workspace === tree.workspace && lineage.some((one) => one.id === id),
  )
}

/** What a diff asks of a source, if anything. Throws if no one source can do it. */
export function outgoingOf(diff: Diff, setting: Setting): Outgoing | undefined {
  const changes = diff.changes.filter(({ properties, isMoved }) => properties.length > 0 || isMoved)
  const parentOf = ({ after }: NodeChange): NodeRecord | undefined =>
    diff.after.record(after?.parent ?? '')
  const isExternal = (change: NodeChange): boolean =>
    isProjected(change.before) || isProjected(change.after && parentOf(change))
  const first = changes.find(isExternal)
  if (!first) return undefined

  const { mount, projection } = homeOf(diff, first, setting)
  for (const change of changes) {
    const home = isExternal(change) ? homeOf(diff, change, setting) : undefined
    if (home?.mount === mount && home.projection === projection) continue
    throw refusal(
      diff,
      change,
      `A save cannot span sources, and this one also changes ${projection.source.name}`,
    )
  }
  const moved = changes.find(({ isMoved }) => isMoved)
  if (
    moved &&
    changes.some(
      (change) => change.id !== moved.id && !(change.before && change.after && !change.isMoved),
    )
  ) {
    throw refusal(
      diff,
      moved,
      'A move in an external source cannot be saved with other moves, additions or removals',
    )
  }

  const parents = changes
    .flatMap(({ id, before, after }) => (id === mount.id ? [id] : [before?.parent, after?.parent]))
    .filter((id) => typeof id === 'string')
    .flatMap((id) => {
      // A file's own time of modification follows its content.
      const parent = id === mount.id ? undefined : diff.after.record(id)
      return parent?.parent && primaryTypeOf(parent) === 'nt:file' ? [parent.parent, id] : [id]
    })
  const steps = new Steps(diff, mount, projection, setting).of(changes)
  return { mount, projection, changes: steps, parents: [...new Set(parents)] }
}

/** The one projection that a change is in. Throws if it is nothing that a source can be asked for. */
function homeOf(
  diff: Diff,
  change: NodeChange,
  { mounts, schema }: Setting,
): Pick<Outgoing, 'mount' | 'projection'> {
  const { before, after, properties, isMoved } = change
  const homes = [
    before && ([diff.before, before] as const),
    after && ([diff.after, after] as const),
  ].flatMap((side) => {
    const mount = side && mountOver(mounts, ...side)
    return side ? [{ mount, projections: mount ? projectionsOf(mount, side[1]) : [] }] : []
  })
  const { mount, projections: [projection, second] = [] } = homes[0] ?? {}
  const newParent =
    after?.parent && (isMoved || !before) ? diff.after.linked(after.parent) : undefined
  const staysHome =
    homes.every((home) => home.mount === mount) &&
    (!newParent || (mount && projection && projectionsOf(mount, newParent).includes(projection)))
  const refuse = (problem: string): Error => refusal(diff, change, problem)

  if (!mount || !projection || !staysHome || diff.grafted.has(change.id)) {
    throw refuse('A node cannot be moved into or out of an external source')
  }
  if (second) throw refuse('A save cannot span sources, and this node has several')
  if (!projection.source.isWritable)
    throw refuse(`The source ${projection.source.name} is read-only`)
  if (isMoved && isReorder(change)) throw refuse('Nodes of an external source cannot be reordered')
  if (before && after && isRetyping(properties))
    throw refuse('Nodes of an external source keep their types')
  const local = typesNamedBy(after).find((type) => !isProjectable(schema, type))
  if (local) throw refuse(`Nodes of an external source cannot have the type ${local}`)
  if (properties.some((name) => after?.properties.get(name)?.type.endsWith('Reference'))) {
    throw refuse('Nodes of an external source have no references')
  }
  return { mount, projection }
}

function refusal(diff: Diff, { before, after }: NodeChange, problem: string): Error {
  const path = before ? diff.before.pathOf(before) : after && diff.after.pathOf(after)
  return errorAt(UnsupportedOperationError, path ?? '/', problem)
}

class Steps {
  readonly #diff: Diff
  readonly #mount: Mount
  readonly #projection: Projection
  readonly #setting: Setting

  constructor(diff: Diff, mount: Mount, projection: Projection, setting: Setting) {
    this.#diff = diff
    this.#mount = mount
    this.#projection = projection
    this.#setting = setting
  }

  /** In an order in which no step changes the path of a later one. */
  of(changes: readonly NodeChange[]): ExternalChange[] {
    const { before: former, after: coming } = this.#diff
    const pathIn = (tree: Tree, node: NodeRecord): string =>
      externalPathOf(tree, this.#mount, this.#projection, node)
    const sets: ExternalChange[] = []
    const moves: ExternalChange[] = []
    const removals: ExternalChange[] = []
    const additions: ExternalChange[] = []
    for (const { before, after, properties: names, isMoved } of changes) {
      if (before && after) {
        const path = pathIn(former, before)
        const removed = names.filter((name) => !after.properties.has(name))
        const properties = this.#external(after, names)
        if (properties.size + removed.length > 0)
          sets.push({ op: 'set', path, properties, removed })
        if (isMoved)
          moves.push({ op: 'move', path, to: pathIn(coming, after).replace(/\[\d+\]$/, '') })
      } else if (after) {
        additions.push({
          op: 'add',
          path: pathIn(coming, after),
          properties: this.#external(after, names),
        })
      } else if (before && coming.find(before.parent ?? '')) {
        removals.push({ op: 'remove', path: pathIn(former, before) })
      }
    }
    const byDepth = (left: ExternalChange, right: ExternalChange): number =>
      depthOf(left) - depthOf(right)
    const lastFirst = (left: ExternalChange, right: ExternalChange): number =>
      byDepth(right, left) || indexOf(right) - indexOf(left)
    return [...sets, ...moves, ...removals.sort(lastFirst), ...additions.sort(byDepth)]
  }

  /** What the repository maintains is left to the source, but for a node's types. */
  #external(node: NodeRecord, names: readonly string[]): ExternalProperties {
    const type = this.#setting.schema.typeOf(node)
    const sent = [...node.properties].filter(
      ([name]) => names.includes(name) && (!type.isProtected(name) || isRetyping([name])),
    )
    return new Map(
      sent.map(([name, property]) => {
        const values = scalarsOf(property).map((scalar) => this.#externalValue(scalar))
        return [
          name,
          {
            type: property.type,
            value: Array.isArray(property.value) ? values : (values[0] ?? ''),
          },
        ]
      }),
    )
  }

  #externalValue(scalar: Scalar): ExternalValue {
    if (typeof scalar !== 'object') return scalar
    if (isStoredBinary(scalar))
      return { version: scalar.key, open: () => this.#setting.binaries.stream(scalar) }
    return { version: hash('sha256', scalar), open: () => contentOf(scalar).stream() }
  }
}

function depthOf({ path }: ExternalChange): number {
  return parseAbsolutePath(path).segments.length
}

function indexOf({ path }: ExternalChange): number {
  return parseAbsolutePath(path).segments.at(-1)?.index ?? 1
}
