export const id=5945;export const ids=[5945];export const modules={95945:(e,t,n)=>{n.d(t,{diagnosisText:()=>diagnosisText});let d=" ".repeat(22);function diagnosisText({check:e,status:t,detail:n,fix:o}){let s=(o?`${n}
Fix: ${o}`:n).replaceAll("\n",`
${d}`);return`${t.padEnd(9)}${e.padEnd(13)}${s}`}}};