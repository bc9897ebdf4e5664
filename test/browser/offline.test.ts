import './sdk/example-wiki.ts'
import './sdk/offline-session.ts'
import { runBrowserSuites } from './support/browser-suite.ts'

runBrowserSuites()
