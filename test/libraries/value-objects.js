import { TZDate } from '@date-fns/tz';
import { parseZonedDateTime } from '@internationalized/date';
import joda from '@js-joda/core';
import { Temporal as Reference } from '@js-temporal/polyfill';
import Big from 'big.js';
import BigNumber from 'bignumber.js';
import BN from 'bn.js';
import { Decimal128, Long, ObjectId, UUID } from 'bson';
import currency from 'currency.js';
import dayjs from 'dayjs';
import Decimal from 'decimal.js';
import LightDecimal from 'decimal.js-light';
import Fraction from 'fraction.js';
import { DateTime, Duration, Interval } from 'luxon';
import moment from 'moment-timezone';
import mongoose from 'mongoose';
import { Temporal } from 'temporal-polyfill';
import undici from 'undici';

const hex = (n) => String(n).padStart(24, '0');
const zone = (n) => ['Europe/Paris', 'Europe/Berlin'][n - 1];
const at = (n) => DateTime.fromMillis(n, { zone: 'Europe/Paris' });
const precise = [Decimal.clone({ precision: 5 }), Decimal.clone({ precision: 6 })];
const bigNumbers = [BigNumber.clone(), BigNumber.clone({ DECIMAL_PLACES: 2 })];
const bigs = [Big(), Object.assign(Big(), { DP: 2 })];

function form(n) {
  const data = new FormData();
  data.append('page', n);
  return data;
}

const temporals = (name, { Duration, Instant, PlainDate, PlainMonthDay, ZonedDateTime }) => ({
  [`${name} Instant`]: { make: (n) => new Instant(BigInt(n)), listed: Instant },
  [`${name} zones`]: { make: (n) => new ZonedDateTime(0n, zone(n)), listed: ZonedDateTime },
  [`${name} calendars`]: {
    make: (n) => new PlainDate(2020, 1, 1, ['iso8601', 'gregory'][n - 1]),
    listed: PlainDate,
  },
  [`${name} PlainMonthDay`]: { make: (n) => new PlainMonthDay(2, n), listed: PlainMonthDay },
  [`${name} durations that print alike`]: {
    make: (n) => Duration.from(n === 1 ? { milliseconds: 1500 } : { seconds: 1, milliseconds: 500 }),
    listed: Duration,
  },
});

/** `make(1)` and `make(2)` behave differently. `use` fills a value's caches. `listed` is its entry in `classes`. */
export const valueObjects = {
  'bson ObjectId': { make: (n) => new ObjectId(hex(n)), listed: ObjectId },
  'mongoose ObjectId': { make: (n) => new mongoose.Types.ObjectId(hex(n)), listed: mongoose.Types.ObjectId },
  'bson Decimal128': { make: (n) => Decimal128.fromString(`${n}.5`), listed: Decimal128 },
  'bson Long': { make: (n) => Long.fromNumber(n), listed: Long },
  'bson UUID': { make: (n) => new UUID(String(n).padStart(32, '0')), listed: UUID },
  'decimal.js': { make: (n) => new Decimal(n).div(3), listed: Decimal },
  'decimal.js precisions': { make: (n) => new precise[n - 1](1), listed: precise[0] },
  'decimal.js-light': { make: (n) => new LightDecimal(n).div(3), listed: LightDecimal },
  'big.js': { make: (n) => new Big(n).div(3), listed: Big },
  'big.js precisions': { make: (n) => new bigs[n - 1](1), listed: bigs[0] },
  'bignumber.js': { make: (n) => new BigNumber(n).div(3), listed: BigNumber },
  'bignumber.js precisions': { make: (n) => new bigNumbers[n - 1](1), listed: bigNumbers[0] },
  'bn.js': { make: (n) => new BN(n), use: (value) => value.ishln(99).ishrn(99), listed: BN },
  'fraction.js': { make: (n) => new Fraction(n, 3), listed: Fraction },
  'currency.js': { make: (n) => currency(1, { precision: n }) },
  'luxon in the system zone': { make: (n) => DateTime.fromMillis(n), listed: DateTime },
  'luxon zones': {
    make: (n) => DateTime.fromMillis(0, { zone: zone(n) }),
    use: (value) => [value.weekNumber, value.localWeekNumber, value.toFormat('LLLL ccc a G')],
    listed: DateTime,
  },
  'luxon offsets': { make: (n) => DateTime.fromMillis(0, { zone: `UTC+${n}:30` }), listed: DateTime },
  'luxon locales': { make: (n) => at(0).setLocale(['fr', 'de'][n - 1]), listed: DateTime },
  'luxon Duration': { make: (n) => Duration.fromObject({ hours: n }), listed: Duration },
  'luxon Interval': { make: (n) => Interval.fromDateTimes(at(0), at(n)), listed: Interval },
  moment: { make: (n) => moment(n), use: (value) => value.format('LLLL'), listed: moment },
  'moment zones': { make: (n) => moment.tz(0, zone(n)), listed: moment },
  'moment offsets': { make: (n) => moment(0).utcOffset(n * 60), listed: moment },
  'moment durations': { make: (n) => moment.duration(n) },
  dayjs: { make: (n) => dayjs(n), listed: dayjs },
  'date-fns TZDate': { make: (n) => new TZDate(0, zone(n)), listed: TZDate },
  'js-joda LocalDate': { make: (n) => joda.LocalDate.of(2020, 1, n), listed: joda.LocalDate },
  'js-joda in the system zone': { make: (n) => joda.Instant.ofEpochSecond(n).atZone(joda.ZoneId.SYSTEM) },
  '@internationalized/date': { make: (n) => parseZonedDateTime(`2020-01-01T00:00[${zone(n)}]`) },
  ...temporals('temporal-polyfill', Temporal),
  ...temporals('@js-temporal/polyfill', Reference),
  Headers: { make: (n) => new Headers({ page: n }), listed: Headers },
  'undici Headers': { make: (n) => new undici.Headers({ page: n }), listed: undici.Headers },
  FormData: { make: form, listed: FormData },
  'Request URLs': { make: (n) => new Request(`http://localhost/${n}`) },
  'Request headers': { make: (n) => new Request('http://localhost/', { headers: { page: n } }) },
  'Request extras': { make: (n) => Object.assign(new Request('http://localhost/'), { user: n }) },
};
