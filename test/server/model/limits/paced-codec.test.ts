import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { decodePaced } from '../../../../server/model/limits/decode-paced.ts'
import { encodePaced } from '../../../../server/support/encode-paced.ts'
import { checkLargeSave } from '../../../../server/doors/socket/check-request.ts'
import { decode, encode } from '../../../../shared/codec.ts'
import { fails } from '../../../support/expect.ts'

const rows = (length) =>
  Array.from({ length }, (_, at) => ({ at, text: `ä${at}`, none: undefined }))

test('values come through pauses as they do without', async () => {
  const long = 'x'.repeat(100_000)
  const wideMap = Object.fromEntries(rows(9000).map(({ text, at }) => [text, at]))
  const values = [
    7,
    long,
    [],
    [1, { rows: rows(5000), bytes: Buffer.from(long), date: new Date(5), big: 2n ** 60n }, null],
    [[[long, rows(3000)], long], wideMap],
  ]
  for (const value of values) {
    const expected = decode(encode(value))
    assert.equal(await decodePaced(encode(value)), expected)
    assert.equal(decode(await encodePaced(value)), expected)
  }
})

test('a faulty change of a large save is named by its place in the whole', async () => {
  const changes = Array.from({ length: 5000 }, () => ({ op: 'type', id: 'a', type: 'b' }))
  changes[4321] = { op: 'type', id: 'a', type: 5 }
  await fails(checkLargeSave({ changes, known: [] }), 'INVALID_ARGUMENT', 'changes.4321.type')
})

test.run()
