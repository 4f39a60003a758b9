# `git describe` sees only annotated tags, and picks among several on one commit: leave it exactly one.
# TAG: its name. EPOCH: the commit's time.
set -eu

git rev-parse --git-dir >/dev/null 2>&1 || exit 0
git for-each-ref --format='delete %(refname)' refs/tags | git update-ref --stdin
GIT_COMMITTER_DATE="@$EPOCH +0000" \
  git -c user.name=chainbake -c user.email= -c tag.gpgSign=false tag -a -m release -- "$TAG" ||
  git update-ref "refs/tags/$TAG" HEAD
