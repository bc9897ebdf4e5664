// Tiptap erases what its schema lacks. Unless a node type says more, the server counts on no more than StarterKit.

/** The names that Tiptap's StarterKit has. */
export const starterKit = {
  elements: [
    'paragraph',
    'heading',
    'blockquote',
    'codeBlock',
    'horizontalRule',
    'hardBreak',
    'bulletList',
    'orderedList',
    'listItem',
  ],
  marks: ['bold', 'italic', 'strike', 'underline', 'code', 'link'],
}

/** Each of these lists comes with one extension, so an editor that has one of its names has them all. */
export const namesOfOneExtension = [
  ['table', 'tableRow', 'tableHeader', 'tableCell'],
  ['taskList', 'taskItem'],
]
