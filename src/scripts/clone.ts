import { MemoiseError } from '../../adapters/contract/errors.js';
import { checkOptions, checkType, invalidArgument } from '../../adapters/contract/options.js';
import { Archive, CATALOGUE, METADATA, slugFor } from './archive/archive.js';
import { download, fetchObjects } from './archive/download.js';
import { blobsOf, checkMetadata, NOTES_FORMAT } from './archive/metadata.js';
import { writeSite } from './archive/site.js';
import { parseJson } from './archive/whole-files.js';
import type { DirectoryOption } from './options.js';

export interface CloneAnalysisOptions extends DirectoryOption {
  /** Downloads every object now, rather than each at its first use. Default: `false`. */
  allFiles?: boolean | undefined;
}

function siteOf(address: string | URL): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw invalidArgument(
      'cloneAnalysis',
      'the http: or https: address of a cache directory, without credentials',
      String(address),
    );
  }
  return `${url.origin}${url.pathname.replace(/\/(?:index\.html)?$/, '')}/`;
}

/** Copies the sources and metadata of the analyses published at a URL, and gives their names. It runs none of their code. */
export async function cloneAnalysis(
  url: string | URL,
  options: CloneAnalysisOptions = {},
): Promise<string[]> {
  checkOptions('cloneAnalysis', options, ['dir', 'allFiles']);
  checkType(options, 'string', 'dir');
  checkType(options, 'boolean', 'allFiles');
  const site = siteOf(url);
  const archive = new Archive(options.dir);
  const { format, analyses } = (parseJson((await download(site, CATALOGUE)).toString()) ?? {}) as {
    format?: unknown;
    analyses?: unknown;
  };
  if (
    format !== NOTES_FORMAT ||
    !Array.isArray(analyses) ||
    !analyses.every((name) => typeof name === 'string')
  ) {
    throw new MemoiseError(
      'DOWNLOAD_FAILED',
      `${site}${CATALOGUE} is not a list of analyses that this release can read. Check the address, or upgrade memoise-kit.`,
    );
  }
  const own = analyses.find((name) => archive.metadataOf(name) && archive.originOf(name) === undefined);
  if (own !== undefined)
    throw new MemoiseError(
      'INVALID_ARGUMENT',
      `${archive.dir} has an analysis of your own called ${own}. Clone into another directory, with --dir.`,
    );

  // Everything is fetched and checked before anything is written.
  const fetched = [];
  for (const name of analyses) {
    const folder = `scripts/${slugFor(name)}`;
    const metadata = {
      ...checkMetadata(
        parseJson((await download(site, `${folder}/${METADATA}`)).toString()),
        `${site}${folder}/${METADATA}`,
      ),
      name,
    };
    const sources: Buffer[] = [];
    for (const [path, digest] of metadata.sources)
      sources.push(await download(site, `${folder}/source/${path}`, digest));
    fetched.push({ metadata, sources });
  }
  for (const { metadata, sources } of fetched) {
    archive.setOrigin(metadata.name, site);
    archive.save(metadata, sources, []);
  }
  writeSite(archive);
  for (const { metadata } of options.allFiles ? fetched : [])
    await fetchObjects(archive, metadata.name, blobsOf(metadata));
  return analyses;
}
