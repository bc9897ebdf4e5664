import type { Editor } from '@tiptap/react'
import type { Node } from 'coppice/client'
import { useThreads } from 'coppice/react'
import { selectedAnchor } from 'coppice/tiptap'
import { useEffect } from 'react'
import { LineForm } from './line-form.js'

/** A page's open threads. A new one is about the selected text, or else about the whole page. */
export function Comments({ page, editor }: { page: Node; editor: Editor }) {
  const { threads, error } = useThreads(page)
  useEffect(() => void editor.commands.setThreads(threads), [editor, threads])
  const open = threads.filter(({ resolution }) => !resolution)
  const start = (text: string) =>
    page.comments.create({ ...messageOf(text), anchor: selectedAnchor(editor) })

  return (
    <section>
      <h2>Comments</h2>
      {error && <p>{error.message}</p>}
      {open.map((thread) => (
        <div key={thread.id}>
          {thread.anchor && <blockquote>{thread.anchor.quote}</blockquote>}
          {thread.comments.map(({ id, userId, body }) => (
            <p key={id}>
              {userId}: {body}
            </p>
          ))}
          <LineForm label="Reply" onSubmit={(text) => thread.reply(messageOf(text))} />
          <button onClick={() => void thread.resolve().catch(alert)}>Resolve</button>
        </div>
      ))}
      <LineForm label="New comment" onSubmit={start} />
    </section>
  )
}

/** `@ada` mentions the user ada. */
function messageOf(body: string): { body: string; mentions: string[] } {
  return { body, mentions: body.match(/(?<=(^|\s)@)[\w-]+/g) ?? [] }
}
