import '../../../docs/examples/wiki/app.tsx'
