import * as z from 'zod'
import { fileUrlSeconds } from '../../../../../shared/protocol/fields.ts'
import { jsonReply } from '../../reply.ts'
import { inWorkspace } from '../operation.ts'

/** How long a file's URL is to work. */
export const fileUrlRequest = z.strictObject({ ttlSeconds: fileUrlSeconds.optional() }).optional()

/** A file's URL in a reply. */
export const shownFileUrl = z.strictObject({
  url: z.string().describe('Without scheme and host'),
  expires: z.string().nullable().describe('Null for a visitor, whose URL has no token'),
})

/** URLs that open one file without a login. */
export const fileUrlOperations = [
  inWorkspace(
    {
      id: 'createFileUrl',
      method: 'POST',
      route: '/file-urls/{path}',
      summary: 'Make a short-lived URL that opens one file, and nothing else',
      body: fileUrlRequest,
      replies: { 201: shownFileUrl },
    },
    async ({ access, path, body }) => {
      const session = await access.session()
      const { url, expires } = await session.createFileUrl(path, body)
      return jsonReply<z.infer<typeof shownFileUrl>>(
        { url, expires: expires?.toISOString() ?? null },
        201,
      )
    },
  ),
]
