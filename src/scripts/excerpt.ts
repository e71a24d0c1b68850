/** The first line of some code, cut to a width, with nothing in it that a terminal would act on. */
export function excerpt(code: string, width: number): string {
  const first = (code.split('\n')[0] as string).replace(/\p{Cc}/gu, ' ');
  return first.length > width || code.includes('\n') ? `${first.slice(0, width - 1)}…` : first;
}
