import type { Link } from "../appserver/link";

export async function skillsOf(link: Link, root: string) {
  const listed = await link.request("skills/list", { cwds: [root] });
  const skills = listed.ok ? listed.value.data.flatMap((entry) => entry.skills) : [];
  return skills.filter((skill) => skill.enabled);
}
