import js from "@eslint/js"
import globals from "globals"

// sbqs_lab/dashboards/frontend/_linking.py joins the modules, and reads only named imports and exported declarations.
const unlinked = [
  "ImportDefaultSpecifier",
  "ImportNamespaceSpecifier",
  "ImportExpression",
  "ExportDefaultDeclaration",
  "ExportAllDeclaration",
  "ExportSpecifier",
  "ExportNamedDeclaration > ClassDeclaration",
  "ExportNamedDeclaration > VariableDeclaration[kind!='const']",
]

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, Bokeh: "readonly" } },
    rules: { "no-restricted-syntax": ["error", ...unlinked], "no-eval": "error", "no-new-func": "error" },
  },
]
