// The updates that Yjs makes for someone who only types on, written without the cost of a Y.Doc.
import * as encoding from 'lib0/encoding'

const stringContent = 4
const hasLeftNeighbour = 0x80
const parentIsNamed = 1

export const emptyStateVector = Uint8Array.of(0)
export const emptyUpdate = Uint8Array.of(0, 0)

/** Adds text to `body`, after the `clock` characters that this client has typed there. */
export function appendingUpdate(client, clock, text) {
  return encoding.encode((encoder) => {
    const write = (...numbers) => {
      for (const number of numbers) encoding.writeVarUint(encoder, number)
    }
    const [clientCount, itemCount, deletionCount] = [1, 1, 0]
    write(clientCount, itemCount, client, clock)
    if (clock === 0) {
      write(stringContent, parentIsNamed)
      encoding.writeVarString(encoder, 'body')
    } else {
      encoding.writeUint8(encoder, stringContent | hasLeftNeighbour)
      write(client, clock - 1)
    }
    encoding.writeVarString(encoder, text)
    write(deletionCount)
  })
}
