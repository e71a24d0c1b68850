import { dirname, relative, resolve, sep } from 'node:path';
import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noImportCircles } from './tools/no-import-circles.js';

/** Imports point down this list. The entry points, directly in src/, stand above all of it. */
const layers = [
  'src/cli/',
  'src/documents/',
  'src/scripts/',
  'src/dependencies/',
  'src/memoise/',
  'src/keys/',
  'adapters/',
];

function depthOf(file) {
  const path = relative(import.meta.dirname, file).replaceAll(sep, '/');
  return layers.findIndex((layer) => path.startsWith(layer));
}

const oneWayImports = {
  meta: { messages: { upward: "{{layer}} may not import '{{target}}'. Imports point one way: {{order}}." } },
  create(context) {
    const depth = depthOf(context.filename);
    function check({ source }) {
      const target = source?.value;
      if (typeof target !== 'string') return;
      const pointsUp = target.startsWith('.')
        ? depthOf(resolve(dirname(context.filename), target)) < depth
        : /^memoise-kit($|\/)/.test(target) && depth >= 0;
      if (!pointsUp) return;
      const data = { layer: layers[depth], target, order: layers.join(' > ') };
      context.report({ node: source, messageId: 'upward', data });
    }
    return {
      'ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration':
        check,
    };
  },
};

const unusedVariables = ['error', { argsIgnorePattern: '^_', varsIgnorePattern: '^_' }];

export default defineConfig(
  globalIgnores(['dist', '**/.cache', '**/.memoise-cache']),
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: { eqeqeq: ['error', 'smart'], '@typescript-eslint/no-unused-vars': unusedVariables },
  },
  {
    files: ['src/**/*.ts', 'adapters/**/*.ts'],
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: {
      layout: { rules: { 'one-way-imports': oneWayImports, 'no-import-circles': noImportCircles } },
    },
    rules: {
      'layout/one-way-imports': 'error',
      'layout/no-import-circles': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    // These rules read the objects of libraries whose types we do not import.
    files: ['adapters/values/table/**'],
    rules: Object.fromEntries(
      ['argument', 'assignment', 'call', 'member-access', 'return'].map((use) => [
        `@typescript-eslint/no-unsafe-${use}`,
        'off',
      ]),
    ),
  },
  {
    // Tests pass odd values on purpose.
    files: ['test/**'],
    rules: { 'no-sparse-arrays': 'off', '@typescript-eslint/no-explicit-any': 'off' },
  },
  {
    files: ['test/**/*.cjs', 'test/toolchains/jest/**'],
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  { files: ['test/toolchains/jest*/**'], languageOptions: { globals: globals.jest } },
);
