// Tables of Arquero, a data-frame library, are stored as they are. It needs `npm install arquero`.
import { fromCSV, op } from 'arquero';
import { airQualityCsv } from '../data/airquality.mjs';

const days = fromCSV(airQualityCsv.replaceAll('NA', ''));
const monthly = days.groupby('Month').rollup({ ozone: op.mean('Ozone'), readings: op.valid('Ozone') });
for (const { Month, ozone, readings } of monthly.objects()) console.log(Month, ozone.toFixed(2), readings);
