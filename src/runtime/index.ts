export { splitTools } from '../skill/tools.js';
