import type { Shape, TypedValue } from '../../../shared/values/typed-value.ts'
import type { Overlay } from '../store/overlay.ts'
import { nodes } from './node-record.ts'
import { isSameView } from './pieces.ts'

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
  return isSameView(current, value) ? former : { ...former, isUnsettled: true }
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
