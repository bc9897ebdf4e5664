import './sdk/codemirror.ts'
import './sdk/tiptap.ts'
import './sdk/example-editor.ts'
import { runBrowserSuites } from './support/browser-suite.ts'

runBrowserSuites()
