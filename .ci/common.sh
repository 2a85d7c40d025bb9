# What the release scripts share. Source it from the project's root.

# The published modules, as folder:artifact:module name.
libraries=(
  src:layover-core:dev.layover
  interceptor-okhttp:layover-okhttp:dev.layover.okhttp
  interceptor-jdk-httpclient:layover-jdk-httpclient:dev.layover.jdk
  store-postgres:layover-postgres:dev.layover.postgres
  admin:layover-admin:dev.layover.admin
  integrations/spring:layover-spring:dev.layover.spring
  integrations/spring-boot-starter:layover-spring-boot-starter:dev.layover.boot
  integrations/retrofit:layover-retrofit:dev.layover.retrofit
  integrations/opentelemetry:layover-opentelemetry:dev.layover.opentelemetry
)
library_folders=$(IFS=,; echo "${libraries[*]%%:*}")

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# project_version ROOT
project_version() {
  sed -n 's|^  <version>\(.*\)</version>.*|\1|p' "$1/pom.xml"
}

# copy_tree TARGET: the working tree with its uncommitted changes, less what git ignores.
copy_tree() {
  mkdir -p "$1"
  git ls-files -z --cached --others --exclude-standard |
    while IFS= read -r -d '' file; do
      if [[ -e $file ]]; then printf '%s\0' "$file"; fi
    done | tar -c --null -T - | tar -x -C "$1"
}

# build ROOT FOLDERS ARGUMENT...: Maven on those modules, without tests or linters.
build() {
  (cd "$1" && mvn -B -ntp -q -Dstyle.color=never -Dquick -Dmaven.test.skip -pl "$2" -am "${@:3}")
}

# build_as_user FOLDERS ARGUMENT...: Maven on projects of their own that depend on Layover. They are
# built in $scratch/tree, in one run with the modules that they need, so nothing is installed.
build_as_user() {
  local folder modules= projects=
  copy_tree "$scratch/tree"
  for folder in $1; do
    modules+="<module>tree/$folder</module>"
    projects+="${projects:+,}tree/$folder"
  done
  cat >"$scratch/pom.xml" <<POM
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>example</groupId><artifactId>all</artifactId><version>1</version>
  <packaging>pom</packaging>
  <modules><module>tree</module>$modules</modules>
</project>
POM
  (cd "$scratch" && mvn -B -ntp -q -Dstyle.color=never -Dquick -pl "$projects" -am "${@:2}")
}
