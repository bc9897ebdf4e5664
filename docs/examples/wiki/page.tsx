import { Collaboration } from '@tiptap/extension-collaboration'
import { CollaborationCaret } from '@tiptap/extension-collaboration-caret'
import { EditorContent, useEditor } from '@tiptap/react'
import { StarterKit } from '@tiptap/starter-kit'
import type { LiveNode, Node } from 'coppice/client'
import { useLiveDocument, useNode, useSession } from 'coppice/react'
import { CommentAnchors } from 'coppice/tiptap'
import { useEffect } from 'react'
import { Comments } from './comments.js'

/** One page, with its editor and its comments. */
export function Page({ path }: { path: string }) {
  const { node } = useNode(path)
  const { live, doc, status, readOnly, reason, error } = useLiveDocument(path)
  if (error) return <p role="alert">{error.message}</p>
  if (!node || !live || !doc) return <p>Loading…</p>
  return (
    <article>
      <h1>{node.getProperty('title').getString()}</h1>
      <p role="status">{reason?.message ?? status}</p>
      <Body key={doc.guid} page={node} live={live} readOnly={readOnly} />
    </article>
  )
}

function Body({ page, live, readOnly }: { page: Node; live: LiveNode; readOnly: boolean }) {
  const { userId } = useSession()
  const editor = useEditor({
    editable: !readOnly,
    immediatelyRender: false,
    enableContentCheck: true,
    onContentError: ({ error }) => console.warn(error.message),
    extensions: [
      StarterKit.configure({ undoRedo: false, trailingNode: false }),
      Collaboration.configure({ fragment: live.richText('body') }),
      CollaborationCaret.configure({ provider: live, user: { name: userId, color: '#336699' } }),
      CommentAnchors.configure({ property: 'body' }),
    ],
  })
  useEffect(() => editor?.setEditable(!readOnly), [editor, readOnly])
  return (
    <>
      <EditorContent editor={editor} />
      {editor && <Comments page={page} editor={editor} />}
    </>
  )
}
