import { errorAt, type Where } from '../../../shared/error-at.ts'
import { ConstraintViolationError } from '../../../shared/errors.ts'
import { renameInValue } from '../../../shared/namespaces.ts'
import { mixinsOf, primaryTypeOf, type Schema } from '../../../shared/node-types/schema.ts'
import { joinPath } from '../../../shared/paths.ts'
import { convertValue } from '../../../shared/values/convert.ts'
import type { TypedValue } from '../../../shared/values/typed-value.ts'

/**
 * The properties that a client gives for an imported node, in their stored form. Throws unless the
 * names, the values and the types are sound; whether they fit together is for the type rule.
 */
export function checkArriving(
  schema: Schema,
  given: ReadonlyMap<string, TypedValue>,
  where: Where,
): Map<string, TypedValue> {
  const properties = new Map<string, TypedValue>()
  const checkPrefix = (step: string): string => {
    schema.checkPrefix(step)
    return step
  }
  for (const [name, value] of given) {
    schema.checkName(name)
    const checked = convertValue(value, value.type, () => joinPath(where(), name))
    properties.set(name, { ...renameInValue(checked, checkPrefix), shape: value.shape })
  }

  if (properties.get('jcr:primaryType')?.type !== 'Name') {
    throw errorAt(ConstraintViolationError, where, 'It needs the Name property jcr:primaryType')
  }
  schema.checkPrimaryType(primaryTypeOf({ properties }), where)
  for (const mixin of mixinsOf({ properties })) schema.checkMixin(mixin, where)
  return properties
}
