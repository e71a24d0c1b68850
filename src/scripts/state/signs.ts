/* What the text of some code shows. The first two err towards yes. */

const ACTS =
  /\b(?:process|globalThis|global|require|import|eval|fetch|set(?:Timeout|Interval|Immediate)|queueMicrotask|Reflect|prototype|defineProperty|console\s*\.\s*(?:group|count|time)\w*)\b|\b[A-Z]\w*\s*\.\s*\w+\s*=[^=]|\.assign\(\s*[A-Z]/;
const DRAWS = /\brandom\b|\bMath\b(?!\s*\.)/;
const CLOSES =
  /^(?:await\s+)?[\w$.?]+\.\$?(?:close|end|quit|disconnect|destroy|dispose|terminate|release|free)(?:Sync)?\(\s*\)\s*;?$/;

/** Whether it may reach the process or change a global, without any import. */
export const mayAct = (source: string): boolean => ACTS.test(source);

export const mayDraw = (source: string): boolean => DRAWS.test(source);

/** Whether a statement does nothing but close a handle. */
export const onlyCloses = (source: string): boolean => CLOSES.test(source);

/** Whether it may ask to be called back for as long as a connection lasts. */
export const subscribes = (source: string): boolean =>
  /\.(?:[ps]?[sS]ubscribe|listen|consume|watch|schedule|on|once|add(?:Event)?Listener)\(/.test(source);

/** Whether a statement only listens for a connection's failing, opening or closing. */
export const watchesHealth = (source: string): boolean =>
  /^[\w$.]+\.(?:on|once)\(\s*['"`](?:error|connect\w*|reconnect\w*|ready|end|close)['"`]/.test(source);

export const hasFunction = (source: string): boolean => /=>|\bfunction\b|\)\s*\{/.test(source);
