import { having, itself, labelled, patched, pick, type Foreign, type Rule } from './rule.js';

let known: { setting: string | undefined; zone: string } | undefined;

/** Asking Intl takes as long as a hundred hits. */
function systemZone(): string {
  const setting = globalThis.process?.env?.['TZ'];
  if (!known || known.setting !== setting)
    known = { setting, zone: new Intl.DateTimeFormat().resolvedOptions().timeZone };
  return known.zone;
}

const SYSTEM_ZONE = { view: () => ({ zone: systemZone() }), copy: itself };

const luxonLocale = ({ loc }: Foreign): object => ({
  ...pick(loc, 'numberingSystem outputCalendar weekSettings'),
  locale: loc.specifiedLocale,
});

const encodeDateTime = (at: Foreign): unknown[] => [
  at.toMillis(),
  { ...luxonLocale(at), zone: at.zone?.type === 'system' ? 'system' : at.zoneName },
];

const decodeDateTime = (data: unknown[], DateTime: Foreign): object => DateTime.fromMillis(...data);

/** luxon fills caches in its objects as they are used. Each counts as it was when it was made. */
const LUXON: readonly Rule[] = [
  {
    matches: having('toISOWeekDate setZone'),
    view: (at) => patched(at, { weekData: null, localWeekData: null }),
    encode: encodeDateTime,
    decode: decodeDateTime,
  },
  {
    matches: having('redefaultToEN dtFormatter'),
    view: (locale) =>
      patched(locale, {
        weekdaysCache: { format: {}, standalone: {} },
        monthsCache: { format: {}, standalone: {} },
        meridiemCache: null,
        eraCache: {},
        fastNumbersCached: null,
      }),
  },
  { matches: (zone) => having('offsetName isUniversal')(zone) && zone.type === 'system', ...SYSTEM_ZONE },
  {
    matches: having('shiftTo mapUnits'),
    encode: (span) => [span.values, { ...luxonLocale(span), conversionAccuracy: span.conversionAccuracy }],
    decode: (data, Duration) => Duration.fromObject(...data),
  },
  {
    matches: having('abutsStart divideEqually'),
    encode: ({ start, end }) => [start, end].map(encodeDateTime),
    decode(ends: unknown[][], Interval) {
      const DateTime = Interval.fromISO('2000/2001', { zone: 'utc' }).start.constructor;
      return Interval.fromDateTimes(...ends.map((end) => decodeDateTime(end, DateTime)));
    },
  },
];

const momentView = (at: Foreign): object => ({
  time: at.valueOf(),
  valid: at.isValid(),
  offset: at.utcOffset(),
  zone: at.tz?.() ?? (at.isLocal() ? [systemZone()] : undefined),
  locale: at.localeData(),
});

const MOMENT: readonly Rule[] = [
  {
    matches: having('creationData isoWeeksInYear'),
    name: 'moment',
    final: true,
    view: momentView,
    copy: (at) => at.clone(),
    encode: (at) => ({ ...momentView(at), locale: at.locale() }),
    decode({ time, offset, zone, locale }, moment) {
      const at = moment(time).locale(locale);
      return typeof zone === 'string' ? at.tz(zone) : zone ? at : at.utcOffset(offset);
    },
  },
  {
    matches: having('longDateFormat monthsParse'),
    name: 'moment.Locale',
    view: (locale) => pick(locale, '_abbr _week _longDateFormat'),
    copy: itself,
  },
];

const DURATION_FIELDS = 'years months weeks days hours minutes seconds milliseconds microseconds nanoseconds';

/** The standard makes this text complete, but a duration's leaves out how its seconds are divided. */
const temporalState = (value: Foreign): unknown =>
  'negated' in value ? pick(value, DURATION_FIELDS) : value.toString({ calendarName: 'always' });

export const TIMES: readonly Rule[] = [
  ...LUXON,
  ...MOMENT,
  {
    matches: labelled([Symbol.toStringTag], /^Temporal\.[PIZD]/),
    name: 'Temporal',
    final: true,
    view: (value) => ({ type: value[Symbol.toStringTag], state: temporalState(value) }),
    copy: itself,
    encode: temporalState,
    decode: (state, Class) => Class.from(state),
  },
  // js-joda.
  { matches: labelled(['constructor', 'name'], /^SystemDefaultZoneRules$/), ...SYSTEM_ZONE },
  // @internationalized/date has a private field that nothing reads, to keep its types apart.
  { matches: having('cycle copy compare subtract'), view: itself },
];
