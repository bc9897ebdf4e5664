/** The map in a live document that holds the properties which are not texts. */
export const valuesMapName = 'coppice:values'

/** How an error begins that ends a session, or turns a copy of a document away, because of a restore. */
export const restoredMessage = 'The repository has been restored from a backup'

/** Before a name in a request's `richText`, this asks for Slate's blocks in place of elements. */
export const slatePrefix = 'slate\n'

/** What a shared type held when the server put it back. */
export type RefusedText = [name: string, text: string]

/**
 * The first byte of a y-websocket message. The last four are Coppice's own, for clients that ask
 * with `extended=true`. With `token` the server says how long the token lasts, and the client sends
 * a new one. With `node` the server gives the identifier of the node that the path has led to.
 * With `receipt` the client asks for receipts, and the server says how many of its updates it has had and stored.
 * With `refusedText` the server hands back a text that it has not stored: the reason, the shared type's name and the text.
 */
export const stockMessageKinds = {
  sync: 0,
  awareness: 1,
  permissionDenied: 2,
  queryAwareness: 3,
  token: 100,
  node: 101,
  receipt: 102,
  refusedText: 103,
}
