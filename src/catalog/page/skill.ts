import { html, raw } from 'hono/html';
import { formatBytes } from '../../core/text.js';
import { readSkillFile } from '../../skill/document.js';
import { SKILL_FILE } from '../../skill/name.js';
import { bytesOf } from '../../tree/content.js';
import { type Entry, labelOf } from '../entry.js';
import type { Listing } from '../order.js';
import type { Packed } from '../site/files.js';
import { type Html, layout, skillPath, statusTag } from './layout.js';
import { renderMarkdown } from './markdown.js';

/** Rendering holds up every other request, so a larger SKILL.md is only linked. */
const LARGEST_RENDERED = 128 * 1024;
const MOST_FILES = 1000;

interface Subject {
  entry: Entry;
  listing: Listing;
  /** What installs exactly this content. */
  source?: string;
  /** Absent when the files cannot be fetched. */
  packed?: Packed;
}

function fileUrl(base: string, { namespace, name, version }: Entry, path: string): string {
  const encoded = path.split('/').map(encodeURIComponent).join('/');
  return `${base}/files/${namespace}/${name}/${version}/${encoded}`;
}

/** No quoting is safe in every shell, so a source with a shell's own characters is not offered. */
function installCommand({ entry, source = '' }: Subject): Html {
  const isSafe = /^\w[\p{L}\p{N}_@%+=:./#~[\] -]*$/u.test(source);
  const word = /[ [\]]/.test(source) ? `"${source}"` : source;
  const label = isSafe ? 'Install exactly this content' : 'Install, once this catalog is added';
  return html`<p class="soft">${label}</p>
<div class="command"><code>skillpin install ${isSafe ? word : labelOf(entry)}</code><button hidden aria-live="polite">Copy</button></div>`;
}

function notice(base: string, { entry, listing: { latest } }: Subject): Html | string {
  if (entry.status === 'active') return '';
  const instead =
    latest.status === 'active'
      ? html` Use <a href="${skillPath(base, latest)}">${latest.version}</a> instead.`
      : '';
  return html`<p class="notice ${entry.status}">This version is ${entry.status}.${instead}</p>`;
}

function instructions(base: string, { entry, packed }: Subject): Html {
  const file = packed?.tree.find(({ path }) => path === SKILL_FILE);
  if (!packed || !file) return html`<p>This version&rsquo;s files cannot be fetched right now.</p>`;
  const options = { folder: entry.name, frontMatterBytes: LARGEST_RENDERED };
  const document = file.size <= LARGEST_RENDERED && readSkillFile(bytesOf(file), options).document;
  if (!document) {
    const url = fileUrl(base, entry, SKILL_FILE);
    return html`<p><a href="${url}">${SKILL_FILE}</a> is too long to show here.</p>`;
  }
  const paths = new Set(packed.tree.map(({ path }) => path));
  const link = (path: string) => (paths.has(path) ? fileUrl(base, entry, path) : undefined);
  return html`${raw(renderMarkdown(document.body, link))}`;
}

function section(title: string, content: Html | string | undefined): Html | string {
  const id = title.toLowerCase().replace(' ', '-');
  return content ? html`<section id="${id}"><h2>${title}</h2>${content}</section>` : '';
}

function facts(base: string, { entry, listing, packed }: Subject): Html {
  const tools = entry.allowedTools.map((tool) => html`<code>${tool}</code> `);
  const versions = listing.versions.map(
    ({ version, status }) =>
      html`<li><a href="${skillPath(base, entry)}/${version}"${
        version === entry.version ? html` aria-current="page"` : ''
      }>${version}</a>${statusTag(status)}</li>`,
  );
  const files = packed?.tree.slice(0, MOST_FILES).map(
    ({ path, size, executable }) => html`<li><a href="${fileUrl(base, entry, path)}">${path}</a>
<span class="soft">${executable ? 'executable \u00b7 ' : ''}${formatBytes(size)}</span></li>`,
  );
  const more = (packed?.tree.length ?? 0) - MOST_FILES;
  return html`${section('Requested tools', html`<p>${tools.length > 0 ? tools : 'None'}</p>`)}
${section('Versions', html`<ul>${versions}</ul>`)}
${section('Files', files && html`<ul>${files}${more > 0 ? html`<li>and ${more} more</li>` : ''}</ul>`)}
${section('Compatibility', entry.compatibility)}
${section('License', entry.license)}`;
}

export function skillPage(base: string, subject: Subject): Html {
  const { entry } = subject;
  const content = html`<p class="soft"><a href="${base}/?q=${entry.namespace}/">${entry.namespace}</a></p>
<h1>${entry.name} <small>${entry.version}</small></h1>
<p class="lead" dir="auto">${entry.description}</p>
${notice(base, subject)}
${entry.status === 'archived' ? '' : installCommand(subject)}
<nav class="jump" aria-label="Details"><a href="#requested-tools">Tools</a><a href="#versions">Versions</a><a href="#files">Files</a></nav>
<div class="columns">
  <article dir="auto">${instructions(base, subject)}</article>
  <aside>${facts(base, subject)}</aside>
</div>`;
  return layout(base, `${entry.name} ${entry.version} \u00b7 Skills`, content);
}
