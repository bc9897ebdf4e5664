import { decode, decodeAll } from '../../../shared/codec.ts'
import { pace } from '../../support/pace.ts'
import { containerAt, measureMessage } from './measure-message.ts'

const bytesPerStep = 32 * 1024

/** Like `decode`, with pauses. A long list or map is decoded a run of its values at a time. */
export async function decodePaced(encoded: Uint8Array): Promise<unknown> {
  const bytes = Buffer.from(encoded.buffer, encoded.byteOffset, encoded.length)
  let position = 0
  const take = (length: number): Buffer => bytes.subarray(position, (position += length))

  const readValues = async (count: number): Promise<unknown[]> => {
    const values: unknown[] = []
    while (values.length < count) {
      await pace()
      const length = lengthOfRun(bytes, position, count - values.length)
      const run = length > 0 ? decodeAll(take(length)) : [await readLongValue()]
      for (const value of run) values.push(value)
    }
    return values
  }
  const readLongValue = async (): Promise<unknown> => {
    const container = containerAt(bytes, position)
    if (!container) return decode(take(measureMessage(bytes, position)?.length ?? bytes.length))
    position = container.contentStart
    const values = await readValues(container.count)
    return container.isMap ? objectOf(values) : values
  }

  const [value] = await readValues(1)
  return value
}

/** How many bytes the next values take, up to `most` of them, as far as they lie wholly within one step. */
function lengthOfRun(bytes: Buffer, start: number, most: number): number {
  const step = bytes.subarray(start, start + bytesPerStep)
  let length = 0
  for (let count = 0; count < most; count += 1) {
    const measure = measureMessage(step, length)
    if (!measure) break
    length += measure.length
  }
  return length
}

function objectOf(keysAndValues: unknown[]): Record<string, unknown> {
  const entries: [string, unknown][] = []
  for (let at = 0; at < keysAndValues.length; at += 2) {
    const key = keysAndValues[at]
    if (typeof key !== 'string' || key === '__proto__') throw new TypeError('A key is no name')
    entries.push([key, keysAndValues[at + 1]])
  }
  return Object.fromEntries(entries)
}
