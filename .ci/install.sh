# What the scripts here share to install their tools. It takes Debian 12 and root. Debian's packages
# aside, everything goes into one folder: $HUFFMAN_CI_CACHE, by default ~/.cache/huffman-ci.

cache=${HUFFMAN_CI_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/huffman-ci}
mkdir -p "$cache"

# Installs those of Debian's packages, unless they are there.
debian() {
    local states
    states=$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | sort -u) &&
        [ "$states" = installed ] && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Takes a name and a command. Runs the command, unless it has succeeded before under that name.
once() {
    local stamp=$cache/installed-$1
    shift
    [ -e "$stamp" ] && return
    "$@"
    touch "$stamp"
}
