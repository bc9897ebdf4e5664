import type { ChainedCommands, Editor } from '@tiptap/core'
import {
  Bold,
  Code,
  Heading2,
  Heading3,
  Italic,
  Link,
  List,
  ListOrdered,
  Quote,
  type LucideIcon,
} from 'lucide-react'
import { useEffect, useReducer, type ReactNode } from 'react'
import { IconButton, TextField } from '../ui/controls.tsx'
import { Dialog, openDialog } from '../ui/dialog.tsx'

interface Format {
  label: string
  icon: LucideIcon
  type: string
  attributes?: { level: number }
  toggle(chain: ChainedCommands): ChainedCommands
}

const formats: Format[] = [
  { label: 'Bold', icon: Bold, type: 'bold', toggle: (chain) => chain.toggleBold() },
  { label: 'Italic', icon: Italic, type: 'italic', toggle: (chain) => chain.toggleItalic() },
  { label: 'Code', icon: Code, type: 'code', toggle: (chain) => chain.toggleCode() },
  heading('Heading', Heading2, 2),
  heading('Subheading', Heading3, 3),
  { label: 'Bullets', icon: List, type: 'bulletList', toggle: (chain) => chain.toggleBulletList() },
  {
    label: 'Numbered list',
    icon: ListOrdered,
    type: 'orderedList',
    toggle: (chain) => chain.toggleOrderedList(),
  },
  { label: 'Quote', icon: Quote, type: 'blockquote', toggle: (chain) => chain.toggleBlockquote() },
]

function heading(label: string, icon: LucideIcon, level: 2 | 3): Format {
  const attributes = { level }
  const toggle = (chain: ChainedCommands): ChainedCommands => chain.toggleHeading(attributes)
  return { label, icon, type: 'heading', attributes, toggle }
}

/** The formats of rich text. Those at the cursor are pressed. */
export function Toolbar({
  editor,
  isReadOnly,
}: {
  editor: Editor
  isReadOnly: boolean
}): ReactNode {
  const [, redraw] = useReducer((count: number) => count + 1, 0)
  useEffect(() => {
    editor.on('transaction', redraw)
    return () => void editor.off('transaction', redraw)
  }, [editor])
  if (editor.isDestroyed) return null

  return (
    <fieldset className="toolbar" aria-label="Formatting" disabled={isReadOnly}>
      {formats.map((format) => (
        <IconButton
          key={format.label}
          icon={format.icon}
          label={format.label}
          aria-pressed={editor.isActive(format.type, format.attributes)}
          onClick={() => format.toggle(editor.chain().focus()).run()}
        />
      ))}
      <IconButton
        icon={Link}
        label="Link"
        aria-pressed={editor.isActive('link')}
        onClick={() => openDialog(<LinkDialog editor={editor} />)}
      />
    </fieldset>
  )
}

function LinkDialog({ editor }: { editor: Editor }): ReactNode {
  const apply = async (href: string): Promise<void> => {
    const chain = editor.chain().extendMarkRange('link')
    if (href === '') chain.unsetLink().run()
    else if (!chain.setLink({ href }).run()) throw new Error(`${href} cannot be linked to`)
  }
  return (
    <Dialog
      title="Link the selected text"
      action="Apply"
      onSubmit={(answer) => apply(answer('href'))}
    >
      <TextField
        label="Address"
        name="href"
        defaultValue={String(editor.getAttributes('link').href ?? '')}
        hint="Leave it empty to remove the link."
      />
    </Dialog>
  )
}
