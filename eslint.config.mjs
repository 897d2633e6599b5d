import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

const FACTORY_CALL = ":matches(CallExpression[callee.name=/^create[A-Z]/], NewExpression)";
const LITERAL = ":matches(ObjectExpression, ArrayExpression)";

/** Forms that squeeze several steps into one. scripts/check-lua-statements.ts has Lua's. */
const SQUEEZED = [
  {
    selector: `SpreadElement > ${LITERAL}`,
    message: "Write the members in place, without spreading a literal.",
  },
  {
    selector: `VariableDeclarator[id.type=/Pattern$/] > ${LITERAL}.init`,
    message: "Declare each variable in a statement of its own.",
  },
  {
    selector: `AssignmentExpression[left.type=/Pattern$/] > ${LITERAL}.right`,
    message: "Assign each variable in a statement of its own.",
  },
  {
    selector: "SequenceExpression",
    message: "Write one statement for each step, without the comma operator.",
  },
  {
    selector: ":not(ExpressionStatement, ForStatement) > AssignmentExpression",
    message: "Make the assignment a statement of its own.",
  },
  {
    selector: ":not(ExpressionStatement, ForStatement) > UpdateExpression",
    message: "Make the increment or decrement a statement of its own.",
  },
  {
    selector: [
      `${FACTORY_CALL} > ObjectExpression > SpreadElement[argument.type="Identifier"]`,
      "ObjectExpression > SpreadElement[argument.name=/^(core|services|needs)$/]",
    ].join(", "),
    message: "Name each service that is passed, without spreading a bag of them.",
  },
  {
    selector: "MemberExpression[property.name=/^prepend(Once)?Listener$/]",
    message: "Do not depend on the order of listeners. Use a call or an event of its own.",
  },
];

const PLAIN_STATEMENTS = {
  "no-restricted-syntax": ["error", ...SQUEEZED],
  "no-nested-ternary": "error",
  "one-var": ["error", "never"],
};

export default defineConfig(
  { ignores: ["dist", ".tools"] },
  js.configs.recommended,
  { rules: PLAIN_STATEMENTS },
  {
    files: ["**/*.{js,mjs,cjs}"],
    languageOptions: {
      globals: { process: "readonly", console: "readonly", __dirname: "readonly" },
    },
  },
  { files: ["**/*.{js,cjs}"], languageOptions: { sourceType: "commonjs" } },
  { files: ["**/*.ts"], extends: [tseslint.configs.recommended] },
  {
    files: ["src/**/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    files: ["src/**/*.ts"],
    ignores: ["src/editor/**"],
    rules: { "no-restricted-imports": ["error", { name: "neovim", message: "Use src/editor." }] },
  },
);
