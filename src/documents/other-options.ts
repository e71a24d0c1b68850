/* The chunk options of Quarto, knitr and Sweave that have no effect here. */

const words = (text: string): string[] => text.trim().split(/\s+/);

/** They steer R's cache, graphics devices and files, or another kind of output. */
export const HARMLESS = new Set(
  words(`
    autodep cache-comments cache-extra cache-globals cache-lazy cache-path cache-vars dependson
    daemon daemon-restart debug freeze ipynb keep-ipynb keep-md
    dev dev-args dpi eps external fig-cur fig-dpi fig-ext fig-format fig-id fig-lp fig-num fig-path fig-retina
    fig-showtext figs-only grdevice jpeg pdf pdf-compress pdf-encoding pdf-version png resolution sanitize crop
    concordance engine-opts engine-path expand keep-source prefix prefix-string purl term strip-white
    tidy-opts lang code-overflow code-copy indent log-echo id tags export html-table-processing
    cols-print cols-min-print max-print paged-print pages-print rownames-print rows-print
    output-location code-line-fragment-indices slideshow
    color content context expandable fill icon padding title`),
);

/** Each would change what is shown or run, unless it has this value, its default. */
export const LACKING = new Map<string, string | undefined>([
  ...words(`
    child code file opts-label render calling-handlers connection output-var r-options
    fig-subcap fig-link fig-scap fig-pos fig-process fig-sep fig-ncol fig-note fig-cap-command out-extra
    resize-width resize-height resize-command interval aniopts animation-hook ffmpeg-bitrate ffmpeg-format
    tbl-subcap tbl-colwidths lst-label lst-cap filename code-annotations renderings panel lightbox
    layout layout-ncol layout-nrow layout-align layout-valign column fig-column tbl-column cap-location
    attr-chunk attr-error attr-message attr-output attr-source attr-warning background
    class-chunk class-error class-message class-output class-source class-warning classes`).map(
    (name) => [name, undefined] as const,
  ),
  ...words('collapse tidy prompt print split code-line-numbers fig-topcaption fig-fullwidth fig-margin').map(
    (name) => [name, 'false'] as const,
  ),
  ['highlight', 'true'],
  ['size', 'normalsize'],
  ['fig-env', 'figure'],
  ['fig-cap-location', 'bottom'],
  ['tbl-cap-location', 'top'],
]);
