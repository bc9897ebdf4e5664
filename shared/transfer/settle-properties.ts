import {
  ConstraintViolationError,
  InvalidSerializedDataError,
  NamespaceError,
  ValueFormatError,
} from '../errors.ts'
import { nameProblem } from '../names.ts'
import type { EffectiveType } from '../node-types/effective-type.ts'
import { detach } from '../text/detach.ts'
import type { Position } from '../text/position.ts'
import { isSameValue, type TypedValue } from '../values/typed-value.ts'
import { policyProperty, shapesProperty } from './portable-node.ts'
import { errorInFile, type RawNode, type RawProperty } from './raw-node.ts'
import { convertRaw, refusePrefix, settleValue } from './settle-value.ts'

/** The types of a node, all of them known. */
export interface NodeTypes {
  readonly primary: string
  /** Undefined if the node has no `jcr:mixinTypes`. */
  readonly mixins: string[] | undefined
  /** Undefined for `nt:share`, which only stands for a node elsewhere. */
  readonly effective: EffectiveType | undefined
  /** Whether it is the root of another repository, whose bookkeeping stays behind. */
  readonly isForeignRoot: boolean
}

/** These describe the version storage and the locks of the repository that wrote the file. */
const versionAndLockProperties = new Set([
  'jcr:baseVersion',
  'jcr:versionHistory',
  'jcr:predecessors',
  'jcr:mergeFailed',
  'jcr:activity',
  'jcr:configuration',
  'jcr:isCheckedOut',
  'jcr:lockOwner',
  'jcr:lockIsDeep',
])

const itemErrors = [
  ConstraintViolationError,
  InvalidSerializedDataError,
  NamespaceError,
  ValueFormatError,
]

/** The finished properties of a node. `where` gives the node's path within the file. */
export function settleProperties(
  node: RawNode,
  types: NodeTypes,
  where: () => string,
): Map<string, TypedValue> {
  const properties = new Map<string, TypedValue>()
  properties.set('jcr:primaryType', { type: 'Name', value: types.primary })
  if (types.mixins) properties.set('jcr:mixinTypes', { type: 'Name', value: types.mixins })

  for (const raw of node.properties) {
    try {
      const name = settleName(raw.name, raw.scope.storedName(raw.name))
      if (name === 'jcr:primaryType' || name === 'jcr:mixinTypes') continue
      if (staysBehind(raw, name, types)) continue
      const value = valueOf(raw, name, types)
      const earlier = properties.get(name)
      if (earlier && !isSameValue(earlier, value)) throw listedTwice()
      properties.set(name, value)
    } catch (error) {
      throw placed(error, `${where()}/${raw.name}`, raw.position)
    }
  }
  for (const hint of node.hints ?? []) {
    if (types.effective?.findPropertyDefinition(hint.name, { type: 'Name', multiple: true })) {
      properties.set(hint.name, convertRaw(hint, 'Name', true))
    }
  }
  return properties
}

/** Returns the stored form of an item's name. Throws if it has none, or is not a legal name. */
export function settleName(name: string, stored: string | undefined): string {
  const problem = nameProblem(stored ?? name)
  if (problem !== undefined) {
    throw new InvalidSerializedDataError(`${JSON.stringify(name)} is not a valid name: ${problem}`)
  }
  return stored ?? refusePrefix(name)
}

/** The error for a property that a node has twice. */
export function listedTwice(): Error {
  return new InvalidSerializedDataError('The property is listed twice, with different values')
}

/** An error about an item, with the item's place added. Any other error is passed on. */
export function placed(error: unknown, path: string, position: Position): unknown {
  for (const ErrorClass of itemErrors) {
    if (error instanceof ErrorClass) return errorInFile(ErrorClass, path, position, error.message)
  }
  return error
}

function staysBehind(raw: RawProperty, name: string, types: NodeTypes): boolean {
  const { effective, isForeignRoot } = types
  if (isForeignRoot && (name === 'jcr:uuid' || effective?.isProtected(name))) return true
  if (!versionAndLockProperties.has(name)) return false
  const isReference = raw.type === 'Reference' || raw.type === 'WeakReference'
  return isReference || effective?.isProtected(name) === true
}

function valueOf(raw: RawProperty, name: string, { effective }: NodeTypes): TypedValue {
  if (name === policyProperty || name === shapesProperty) return jsonIn(raw)
  const settled = effective
    ? settleValue(raw, name, effective)
    : convertRaw(raw, raw.type ?? 'String', raw.isList)
  if (name !== 'jcr:uuid' || typeof settled.value !== 'string') return settled
  return { type: settled.type, value: detach(settled.value) }
}

/** No node type defines it, as it is not stored as a property. */
function jsonIn(raw: RawProperty): TypedValue {
  if (raw.isList) throw new ValueFormatError('It must be one String, which holds JSON')
  return convertRaw(raw, 'String', false)
}
