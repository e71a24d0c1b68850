declare module 'markdown-it-footnote' {
  export default function footnotes(markdown: unknown): void;
}

declare module 'temml/dist/Temml-Local.css' {
  const text: string;
  export default text;
}
