/* The chunk options of Quarto, knitr and Sweave that have no effect here. */

const words = (text: string): string[] => text.trim().split(/\s+/);

/** They steer R's cache, graphics devices and files, another kind of output, or a detail of style. */
export const HARMLESS = new Set(
  words(`
    autodep cache-comments cache-extra cache-globals cache-lazy cache-path cache-rebuild cache-vars dependson
    daemon daemon-restart debug freeze ipynb keep-ipynb keep-md
    dev dev-args dpi eps external fig-dpi fig-ext fig-format fig-path fig-retina fig-showtext fig-lp figs-only
    grdevice jpeg pdf pdf-compress pdf-encoding pdf-version png resolution sanitize crop
    concordance engine-opts engine-path expand keep-source prefix prefix-string purl term strip-white
    background highlight size tidy tidy-opts collapse lang code-overflow code-copy indent log-echo
    attr-chunk attr-error attr-message attr-output attr-source attr-warning
    class-chunk class-error class-message class-output class-source class-warning classes
    id tags export fig-id html-table-processing tbl-colwidths
    cols-print max-print paged-print pages-print rownames-print rows-print cols-min-print
    output-location code-line-fragment-indices slideshow
    color content context expandable fill icon padding title`),
);

/** Each would change what is shown or run, unless it has this value, its default. */
export const LACKING = new Map<string, string | undefined>([
  ...words(`
    child code file opts-label render calling-handlers connection output-var template
    fig-subcap fig-link fig-scap fig-pos fig-process fig-sep fig-ncol fig-num fig-note out-extra
    resize-width resize-height resize-command interval aniopts animation-hook ffmpeg-bitrate ffmpeg-format
    tbl-subcap lst-label lst-cap filename source-line-numbers code-annotations renderings panel lightbox
    layout layout-ncol layout-nrow layout-align layout-valign
    column fig-column tbl-column cap-location r-options`).map((name) => [name, undefined] as const),
  ...words('prompt print split code-line-numbers fig-topcaption fig-fullwidth fig-margin').map(
    (name) => [name, 'false'] as const,
  ),
  ['fig-env', 'figure'],
  ['fig-cap-location', 'bottom'],
  ['tbl-cap-location', 'top'],
]);
