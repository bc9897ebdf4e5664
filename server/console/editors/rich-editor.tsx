import { Editor, getSchema } from '@tiptap/core'
import { Collaboration } from '@tiptap/extension-collaboration'
import { CollaborationCaret } from '@tiptap/extension-collaboration-caret'
import { StarterKit } from '@tiptap/starter-kit'
import { useSession } from 'coppice/react'
import { useEffect, useRef, useState, type ReactNode } from 'react'
import type * as Y from 'yjs'
import { lookOf, nameCursors } from './cursors.ts'
import { fitsSchema } from './fits-schema.ts'
import type { EditorProps } from './live-field.tsx'
import { Toolbar } from './toolbar.tsx'

// Each editor would add a trailing paragraph of its own, and links of its own, to the shared document.
const kit = StarterKit.configure({
  undoRedo: false,
  trailingNode: false,
  link: { openOnClick: false, autolink: false },
})
const schema = getSchema([kit])

/** Rich text, with the others' cursors. `fallback` is shown while the text is beyond this editor. */
export function RichEditor(props: EditorProps & { fallback: ReactNode }): ReactNode {
  const { live, name, isReadOnly, fallback } = props
  const { userId } = useSession()
  const element = useRef<HTMLDivElement>(null)
  const [editor, setEditor] = useState<Editor | 'unfit'>()

  useEffect(() => {
    const { doc } = live
    const fragment = live.richText(name)
    const stopNaming = nameCursors(live, userId)
    let open: Editor | undefined
    let timer: ReturnType<typeof setTimeout> | undefined

    const create = (): Editor =>
      new Editor({
        element: element.current,
        editable: !live.readOnly,
        editorProps: {
          attributes: { role: 'textbox', 'aria-label': name, 'aria-multiline': 'true' },
        },
        extensions: [
          kit,
          Collaboration.configure({ fragment }),
          CollaborationCaret.configure({ provider: live, user: lookOf(userId) }),
        ],
      })
    const closeIfUnfit = (transaction: Y.Transaction): void => {
      if (!open || transaction.local || fitsSchema(fragment, schema)) return
      open.destroy()
      open = undefined
      setEditor('unfit')
    }
    const openIfFit = (): void => {
      if (open) return
      open = fitsSchema(fragment, schema) ? create() : undefined
      setEditor(open ?? 'unfit')
    }
    const lookAgain = (): void => {
      clearTimeout(timer)
      if (!open) timer = setTimeout(openIfFit)
    }

    openIfFit()
    // The editor must be gone before its own observer hears of the change.
    doc.on('beforeObserverCalls', closeIfUnfit)
    fragment.observeDeep(lookAgain)
    return () => {
      clearTimeout(timer)
      fragment.unobserveDeep(lookAgain)
      doc.off('beforeObserverCalls', closeIfUnfit)
      open?.destroy()
      stopNaming()
    }
  }, [live, name, userId])

  useEffect(() => {
    if (editor instanceof Editor && !editor.isDestroyed) editor.setEditable(!isReadOnly, false)
  }, [editor, isReadOnly])

  return (
    <>
      {editor === 'unfit' && fallback}
      <div className="editor rich" hidden={editor === 'unfit'}>
        {editor instanceof Editor && <Toolbar editor={editor} isReadOnly={isReadOnly} />}
        <div ref={element} />
      </div>
    </>
  )
}
