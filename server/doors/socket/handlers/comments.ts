import { listNotices, markNotices } from '../../../features/comments/inbox.ts'
import { listAnchors, listThreads } from '../../../features/comments/read-threads.ts'
import { changeThread, createThread } from '../../../features/comments/write-threads.ts'
import type { Handlers } from '../call.ts'

/** Threads of comments, and the inbox. */
export const commentHandlers: Handlers<'comments' | 'inbox'> = {
  'comments.list': (params, call) => listThreads(call, params),

  'comments.anchors': ({ id }, call) => listAnchors(call, id),

  'comments.create': (params, call) => createThread(call, params),

  'comments.reply': (params, call) =>
    changeThread(call, params, (editor, thread) => editor.reply(thread, params)),

  'comments.edit': (params, call) =>
    changeThread(call, params, (editor, thread) => editor.edit(thread, params.comment, params)),

  'comments.resolve': (params, call) =>
    changeThread(call, params, (editor, thread) => editor.resolve(thread, params)),

  'comments.remove': ({ comment, ...params }, call) =>
    changeThread(call, params, (editor, thread) =>
      comment === undefined ? editor.remove(thread) : editor.removeComment(thread, comment),
    ),

  'inbox.list': (params, call) => listNotices(call, params),

  'inbox.mark': (params, call) => markNotices(call, params),
}
