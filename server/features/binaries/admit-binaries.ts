// Binary values as a client gives them, before they reach a commit.
import { propertyTypes } from '../../../shared/property-types.ts'
import type { Change } from '../../../shared/protocol/changes.ts'
import type { PackedEntry } from '../../../shared/transfer/packing.ts'
import { isStoredBinary, type Scalar } from '../../../shared/values/typed-value.ts'
import { pace, tinySteps } from '../../support/pace.ts'
import type { Binaries, Holder } from './binaries.ts'

type Content = Scalar | Scalar[]

const binaryType = propertyTypes.indexOf('Binary')

/** Whether changes have a Binary value, and so need `admitChanges`. */
export function hasBinaries(changes: readonly Change[]): boolean {
  return changes.some((change) =>
    change.op === 'set'
      ? change.value?.[0] === binaryType
      : change.op === 'load' && hasBinaryEntry(change.properties),
  )
}

/** Whether a node's properties have a Binary value. */
export function hasBinaryEntry(entries: readonly PackedEntry[]): boolean {
  return entries.some(([, type]) => type === binaryType)
}

/** The changes with large values moved to the store. Throws for a key whose content the user has no claim to. */
export async function admitChanges(
  binaries: Binaries,
  holder: Holder,
  changes: readonly Change[],
): Promise<Change[]> {
  const admitted: Change[] = []
  for (const change of changes) {
    if (admitted.length % tinySteps === tinySteps - 1) await pace()
    if (change.op === 'load') {
      admitted.push({
        ...change,
        properties: await admitEntries(binaries, holder, change.properties),
      })
    } else if (change.op === 'set' && change.value?.[0] === binaryType) {
      admitted.push({
        ...change,
        value: [binaryType, await admit(binaries, holder, change.value[1])],
      })
    } else {
      admitted.push(change)
    }
  }
  return admitted
}

/** Like `admitChanges`, for the properties of one node. */
export async function admitEntries(
  binaries: Binaries,
  holder: Holder,
  entries: PackedEntry[],
): Promise<PackedEntry[]> {
  const admitted: PackedEntry[] = []
  for (const [name, type, content] of entries) {
    admitted.push([
      name,
      type,
      type === binaryType ? await admit(binaries, holder, content) : content,
    ])
  }
  return admitted
}

async function admit(binaries: Binaries, holder: Holder, content: Content): Promise<Content> {
  const admitOne = async (scalar: Scalar): Promise<Scalar> => {
    if (isStoredBinary(scalar)) await binaries.checkAccess(holder, scalar.key)
    else if (scalar instanceof Uint8Array) binaries.checkSize(scalar.length)
    return binaries.settle(scalar, holder)
  }
  if (!Array.isArray(content)) return admitOne(content)
  const admitted: Scalar[] = []
  for (const scalar of content) admitted.push(await admitOne(scalar))
  return admitted
}
