import { NoSuchNodeTypeError } from '../errors.ts'
import type { EffectiveType } from '../node-types/effective-type.ts'
import { formatPath, type Segment } from '../paths.ts'
import { linkType } from '../shares.ts'
import { detach } from '../text/detach.ts'
import { formatPosition, type Position } from '../text/position.ts'
import { PageBuffer } from './page-buffer.ts'
import { rootName, type PortableNode } from './portable-node.ts'
import type { RawNode } from './raw-node.ts'
import type { ReadContext } from './read-context.ts'
import { placed, settleName, settleProperties, type NodeTypes } from './settle-properties.ts'
import { statedTypes, type StatedTypes } from './stated-types.ts'

/** A node whose children may still come. */
interface Ancestor extends Segment {
  type?: EffectiveType | undefined
  /** How often each name has occurred among its children, for the paths in messages. */
  childCounts?: Map<string, number>
}

const mostCountedNames = 1000

/** Turns the nodes of a file, in document order, into pages of finished nodes. */
export class NodeAssembler {
  readonly #context: ReadContext
  readonly #pages = new PageBuffer()
  readonly #ancestors: Ancestor[] = []
  readonly #missingTypes = new Map<string, Position>()
  readonly #where = (): string => formatPath(this.#ancestors)
  #topIsDestination = false
  #isInSystemTree = false

  constructor(context: ReadContext) {
    this.#context = context
  }

  /** Takes the next node. Throws if it is faulty, except that missing types wait for `finish`. */
  add(node: RawNode): void {
    const { depth, scope, defaultUri } = node
    const stored = defaultUri ? scope.qualify(defaultUri, node.name) : scope.storedName(node.name)
    const written = stored ?? node.name
    const newName = depth === 0 ? this.#context.name : undefined
    if (depth === 0) this.#topIsDestination = newName === undefined && written === rootName
    if (depth <= 1) {
      this.#isInSystemTree = depth === 1 && this.#topIsDestination && written === 'jcr:system'
    }
    if (this.#isInSystemTree) return

    const parentType = depth === 0 ? this.#context.parentType : this.#ancestors[depth - 1]?.type
    const entry = this.#enter(node)
    const stated = statedTypes(node, this.#where)
    const isDestination = depth === 0 && this.#topIsDestination
    const types =
      isDestination && (stated.hasRootType || stated.primary === undefined)
        ? this.#destinationTypes(stated, node)
        : this.#ordinaryTypes(stated, node, parentType?.defaultChildType(newName ?? written))
    if (!types) return

    entry.type = types.effective
    const name = newName ?? this.#checkedName(node, stored)
    this.#pages.add({ depth, name, properties: settleProperties(node, types, this.#where) })
  }

  /** The pages that are ready. There are none once a type is missing. */
  takePages(): PortableNode[][] {
    const pages = this.#pages.take()
    return this.#missingTypes.size === 0 ? pages : []
  }

  /** The last pages. Throws if the file names types that the repository lacks. */
  finish(): PortableNode[][] {
    if (this.#missingTypes.size > 0) {
      const list = Array.from(this.#missingTypes, ([name, at]) => `${name} (${formatPosition(at)})`)
      throw new NoSuchNodeTypeError(
        `The file needs node types that are not registered: ${list.toSorted().join(', ')}`,
      )
    }
    this.#pages.endPage()
    return this.#pages.take()
  }

  #enter({ depth, name }: RawNode): Ancestor {
    const parent = this.#ancestors[depth - 1]
    const counts = parent && (parent.childCounts ??= new Map<string, number>())
    const index = (counts?.get(name) ?? 0) + 1
    if (index > 1) counts?.set(name, index)
    else if (counts && counts.size < mostCountedNames) counts.set(detach(name), index)

    const entry: Ancestor = { name, index }
    this.#ancestors.length = depth
    this.#ancestors.push(entry)
    return entry
  }

  #checkedName(node: RawNode, stored: string | undefined): string {
    try {
      return settleName(node.name, stored)
    } catch (error) {
      throw placed(error, this.#where(), node.position)
    }
  }

  #destinationTypes(stated: StatedTypes, node: RawNode): NodeTypes | undefined {
    const { schema, parentType } = this.#context
    const isForeignRoot = stated.hasRootType
    const mixins = (stated.mixins ?? []).filter((mixin) => !isForeignRoot || schema.find(mixin))
    for (const mixin of mixins) this.#require(mixin, node)
    if (this.#missingTypes.size > 0) return undefined

    const primary = parentType.name
    const addsTypes = mixins.some((mixin) => !parentType.includes(mixin))
    const effective = addsTypes ? schema.effective(primary, mixins) : parentType
    return { primary, mixins: mixins.length > 0 ? mixins : undefined, effective, isForeignRoot }
  }

  #ordinaryTypes(stated: StatedTypes, node: RawNode, byDefault?: string): NodeTypes | undefined {
    const { schema } = this.#context
    const primary = stated.primary ?? byDefault ?? 'nt:unstructured'
    let { mixins } = stated
    if (primary !== linkType) this.#require(primary, node)
    for (const mixin of mixins ?? []) this.#require(mixin, node)
    if (this.#missingTypes.size > 0) return undefined

    let effective = primary === linkType ? undefined : schema.effective(primary, mixins)
    // In JCR 1.0 and in Oak, nt:resource is referenceable by itself.
    const isOldResource = stated.hasUuid && effective?.includes('nt:resource')
    if (isOldResource && !effective?.includes('mix:referenceable')) {
      mixins = [...(mixins ?? []), 'mix:referenceable']
      effective = schema.effective(primary, mixins)
    }
    return { primary, mixins, effective, isForeignRoot: false }
  }

  #require(typeName: string, { position }: RawNode): void {
    if (this.#context.schema.find(typeName) || this.#missingTypes.has(typeName)) return
    this.#missingTypes.set(typeName, position)
  }
}
