import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import { Attachment } from '../../../core/tree/attachment.ts'

/**
 * On a frozen node of format 1: the values that some properties have with formatting which may be newer than the
 * version. The properties themselves have only what is known to be as old.
 */
export const undatedValues = new Attachment<
  readonly (readonly [name: string, value: TypedValue])[]
>('undated')
