import { isSameValue, type Shape, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { Overlay } from '../store/overlay.ts'
import { nodes } from './node-record.ts'

/**
 * The shape that a property has once it is set. A bare string keeps the former one, which an editor of the
 * commit then fits to it. Only if it `isWhole`, as from a version, does it mean a text without formatting.
 */
export function shapeAfter(
  current: TypedValue | undefined,
  value: TypedValue,
  isWhole: boolean,
): Shape | undefined {
  const former = current?.shape
  if (value.shape || !former) return value.shape
  if (isWhole && former.form === 'text') return { form: former.form, root: former.root }
  return isSameValue(current, value) ? former : { ...former, isUnsettled: true }
}

/** Whether one string is the same document with either shape. With none it is a plain text. */
export function isSameShape(first: Shape | undefined, second: Shape | undefined): boolean {
  const isSameForm = (first?.form ?? 'text') === (second?.form ?? 'text')
  return isSameForm && first?.root === second?.root && first?.content === second?.content
}

/** Notes what a string has been all along. It writes past the tree, since no revision or event should tell of that. */
export function noteShape(
  state: Overlay,
  workspace: string,
  id: string,
  name: string,
  shape: Shape,
): void {
  const key = nodes.at(workspace, id)
  const node = state.get(key)
  const property = node?.properties.get(name)
  if (!node || !property) return
  state.put(key, {
    ...node,
    properties: new Map(node.properties).set(name, { ...property, shape }),
  })
}
