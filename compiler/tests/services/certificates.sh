# Functions that make NAME.pem and NAME.key. KEY and HASH choose the algorithms.
KEY=P-256 HASH=sha256
cat >issuer.conf <<END
[ca]
default_ca = own
[own]
database = issued
new_certs_dir = .
rand_serial = yes
unique_subject = no
policy = policy
[policy]
commonName = optional
END
touch issued empty.conf

key() {
    case $KEY in
        P-*) openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:$KEY -out $1.key ;;
        *) openssl genpkey -algorithm $KEY -out $1.key ;;
    esac
}

# plain NAME COMMON_NAME [OPTION...]: as `openssl req -x509` makes it, which marks it as an authority.
plain() {
    name=$1 subject=$2; shift 2
    key $name
    openssl req -x509 -$HASH -key $name.key -subj "/CN=$subject" -out $name.pem "$@"
}

# version1 NAME COMMON_NAME [ISSUER]
version1() {
    option=$(openssl req -help 2>&1 | grep -o -e -x509v1 || true)
    plain $1 "$2" -config empty.conf $option ${3:+-CA $3.pem -CAkey $3.key}
    openssl x509 -in $1.pem -noout -text | grep -q 'Version: 1'
}

# issued NAME COMMON_NAME ISSUER EXTENSION...: with just those extensions.
issued() {
    name=$1 subject=$2 issuer=$3; shift 3
    printf '%s\n' "$@" >extensions
    key $name
    openssl req -new -key $name.key -subj "/CN=$subject" |
        openssl x509 -req -$HASH -CA $issuer.pem -CAkey $issuer.key -extfile extensions -out $name.pem
}

# dated NAME COMMON_NAME ISSUER FIRST_YEAR LAST_YEAR [EXTENSION]: it may be its own issuer.
dated() {
    key $1
    openssl req -new -key $1.key -subj "/CN=$2" -out request
    signer="-cert $3.pem"
    [ $1 != $3 ] || signer=-selfsign
    echo "${6-}" >extensions
    openssl ca -batch -notext -config issuer.conf -md $HASH $signer -keyfile $3.key -in request -out $1.pem \
        -startdate ${4}0101000000Z -enddate ${5}0101000000Z ${6:+-extfile extensions}
}
