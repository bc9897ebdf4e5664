import './console/content.ts'
import './console/texts.ts'
import './console/pages.ts'
import { runBrowserSuites } from './support/browser-suite.ts'

runBrowserSuites()
