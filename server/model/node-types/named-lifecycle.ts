import type { EffectiveType } from '../../../shared/node-types/effective-type.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'

/** The extension by which a node type names its lifecycle policy. */
export const lifecycleExtension = 'coppice:lifecycle'

const pathsByType = new WeakMap<EffectiveType, string | undefined>()

/** The path of the lifecycle policy that a node's types name. The most specific type decides. */
export function lifecyclePathOf(schema: Schema, type: EffectiveType): string | undefined {
  if (!pathsByType.has(type)) {
    const paths = Array.from(
      type.names,
      (name) => schema.get(name).extensions?.[lifecycleExtension],
    )
    pathsByType.set(
      type,
      paths.find((path) => path !== undefined),
    )
  }
  return pathsByType.get(type)
}
