import '../../../docs/examples/editor.tsx'
