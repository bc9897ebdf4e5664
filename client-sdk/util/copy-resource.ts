import { errorAt } from '../../shared/error-at.ts'
import { InvalidArgumentError, ValueFormatError } from '../../shared/errors.ts'
import { decodeStream } from '../../shared/text/decode.ts'
import { chunksOf } from '../../shared/transfer/source.ts'
import type { Node } from '../nodes/node.ts'
import type { Session } from '../session/session.ts'
import { checkSession, hasMember } from './item-kinds.ts'

/** Takes text piece by piece. If `write` returns a promise, the next piece waits for it. */
export interface TextWriter {
  write(text: string): unknown
}

/**
 * Writes the text of a file's `jcr:content/jcr:data`, read in its `jcr:encoding` or else as UTF-8,
 * and resolves with the text's length. `out` stays open. Bytes that do not fit are an error.
 */
export async function copyResource(
  session: Session,
  path: string,
  out: WritableStream<string> | TextWriter,
): Promise<number> {
  checkSession(session)
  if (!hasMember(out, 'getWriter') && !hasMember(out, 'write')) {
    throw new InvalidArgumentError('The output must be a WritableStream or have a write method')
  }
  const file = await session.getNode(path)
  const content = await file.getNode('jcr:content')
  if (!('getWriter' in out)) return writeText(content, out)

  if (out.locked) throw new InvalidArgumentError('The output stream is locked by another writer')
  const writer = out.getWriter()
  try {
    return await writeText(content, writer)
  } finally {
    writer.releaseLock()
  }
}

async function writeText(content: Node, out: TextWriter): Promise<number> {
  const texts = decodeStream(chunksOf(content.getProperty('jcr:data').getBinary().stream()), {
    stated: encodingOf(content),
    statedIn: 'jcr:encoding',
    isStored: true,
    refuse: (cause) => errorAt(ValueFormatError, content.path, `The text cannot be read: ${cause}`),
  })
  let length = 0
  for await (const text of texts) {
    length += text.length
    await out.write(text)
  }
  return length
}

/** As in Java, UTF-16 without a byte-order mark is big-endian. */
function encodingOf(content: Node): string | undefined {
  if (!content.hasProperty('jcr:encoding')) return undefined
  return content
    .getProperty('jcr:encoding')
    .getString()
    .replace(/^utf-?16$/i, 'UTF-16BE')
}
