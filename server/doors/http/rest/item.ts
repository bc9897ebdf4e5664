import { LimitExceededError } from '../../../../shared/errors.ts'
import { rootId } from '../../../../shared/names.ts'
import type { EffectiveType } from '../../../../shared/node-types/effective-type.ts'
import { formatPath, parseAbsolutePath } from '../../../../shared/paths.ts'
import { weightOf } from '../../../../shared/transfer/portable-node.ts'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'

const mostNodes = 20_000
const mostBytes = 64 * 2 ** 20

/** How much of a subtree to read. */
export interface Extent {
  /** How many levels have their properties. The children of the last have only their names. */
  readonly depth: number
  /** The most children of each node. */
  readonly limit: number
  /** Where the top node's children start: the `next` of an earlier read. */
  readonly after?: string | undefined
  /** The chains of references to follow from each node that has its properties. */
  readonly expand?: readonly string[] | undefined
  /** What the rich text is to be converted to. Links to further pages repeat it. */
  readonly format?: string | undefined
  /** The moment that is read, if that is not the present. Links to further pages repeat it. */
  readonly at?: string | undefined
}

/** A node without its children. */
export const nodeAlone: Extent = { depth: 1, limit: 0 }

/** What every node in a reply has. */
export interface ShownNode {
  readonly identifier: string
  readonly nodeType: EffectiveType
  readonly properties: ReadonlyMap<string, TypedValue>
  /** The targets of its references by property, if any were asked for. Null stands for a missing or a hidden one. */
  readonly expanded: ReadonlyMap<string, Target | null | (Target | null)[]> | undefined
}

/** The node that a reference leads to. */
export interface Target extends ShownNode {
  readonly path: string
}

/** For each node, its converted rich texts by property, each as JSON. */
export type Renderings = ReadonlyMap<ShownNode, ReadonlyMap<string, string>>

/** A node as it was read. */
export interface NodeItem extends ShownNode {
  readonly extent: Extent
  /** Each with the last step of its path. */
  readonly children: { step: string; node: NodeItem | undefined }[]
  /** Set if more children may follow. */
  readonly next: string | undefined
}

/** A node or a property as it was read. */
export type Item = NodeItem | TypedValue

/** The properties that a node is shown with. Clients expect the root's identifier among them. */
export function shownProperties(
  identifier: string,
  properties: ReadonlyMap<string, TypedValue>,
): ReadonlyMap<string, TypedValue> {
  if (identifier !== rootId) return properties
  return new Map(properties).set('jcr:uuid', { type: 'String', value: rootId })
}

/** The node's path and the name, if a path could be that of a property. */
export function splitPropertyPath(text: string): { parentPath: string; name: string } | undefined {
  const { segments } = parseAbsolutePath(text)
  const last = segments.at(-1)
  if (last?.index !== 1) return undefined
  return { parentPath: formatPath(segments.slice(0, -1)), name: last.name }
}

/** Bounds what one reply holds in memory. */
export class ReadBudget {
  #nodes = 0
  #bytes = 0

  /** Counts a node below the top, and throws if it is one too many. */
  spend(name: string, properties: ReadonlyMap<string, TypedValue> = noProperties): void {
    this.#nodes += 1
    this.#bytes += weightOf({ name, properties })
    if (this.#nodes <= mostNodes && this.#bytes <= mostBytes) return
    throw new LimitExceededError(
      `A reply holds at most ${mostNodes} nodes and 64 MiB: lower the depth or the limit, or expand less`,
    )
  }
}

const noProperties = new Map<string, TypedValue>()
