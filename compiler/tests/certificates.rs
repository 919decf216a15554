//! Which peers TLS believes. A server for HTTPS is `openssl s_server` on the loopback interface, under TLS 1.2 and then 1.3.

mod common;
mod servers;

use common::{Project, succeeds};
use servers::{Server, compiled, fixture, free_ports, shell};
use std::process::{Command, Stdio};

/// The results in modes "m" and "m-".
const ACCEPTED: &str = "200 200\n";
const REFUSED: &str = "1215 200\n";

struct Certificates(Project);

impl Certificates {
    /// The script calls the functions of `certificates.sh`.
    fn make(script: &str) -> Certificates {
        let project = Project::new();
        shell(&project.root, &format!("{}\n{script}", fixture("certificates.sh")));
        compiled(&project, "compiler/tests/services/certificates.icn", &[]);
        Certificates(project)
    }

    /// `served` is a certificate's name, and any more options for the server.
    #[track_caller]
    fn check(&self, served: &str, trusted: &str, host: &str, expected: &str) {
        let mut words = served.split(' ');
        let name = words.next().unwrap();
        for version in ["-tls1_2", "-tls1_3"] {
            let [port] = free_ports();
            let mut openssl = Command::new("openssl");
            openssl.args(["s_server", "-www", version, "-accept", &format!("127.0.0.1:{port}")]);
            openssl
                .args(["-cert", &format!("{name}.pem"), "-key", &format!("{name}.key")])
                .args(words.clone());
            openssl.current_dir(&self.0.root).stdout(Stdio::null()).stderr(Stdio::null());
            let _server = Server::start(&mut openssl, &port);
            let mut client = Command::new(self.0.root.join("program"));
            client.arg(format!("https://{host}:{port}/")).current_dir(&self.0.root);
            client.env("SSL_CERT_FILE", format!("{trusted}.pem")).env_remove("SSL_CERT_DIR");
            assert_eq!(succeeds(&mut client), expected, "{served} {version} as {host}, trusting {trusted}");
        }
    }
}

#[test]
fn a_certificate_that_is_itself_trusted() {
    let made = Certificates::make(
        "KEY=RSA; plain common localhost; KEY=P-256
         plain twin localhost
         plain alternative localhost -addext subjectAltName=IP:127.0.0.1
         plain address 127.0.0.1
         plain client localhost -addext extendedKeyUsage=clientAuth
         plain obscure localhost -addext 1.2.3.4=critical,ASN1:NULL
         version1 old localhost
         version1 leaf localhost twin
         dated expired localhost expired 2001 2002 basicConstraints=CA:TRUE
         dated early localhost early 2201 2202 basicConstraints=CA:TRUE",
    );
    for name in ["common", "old", "leaf"] {
        made.check(name, name, "localhost", ACCEPTED);
        made.check(name, name, "127.0.0.1", REFUSED);
        made.check(name, "address", "localhost", REFUSED);
    }
    for name in ["alternative", "address"] {
        made.check(name, name, "127.0.0.1", ACCEPTED);
        made.check(name, name, "localhost", REFUSED);
    }
    made.check("twin", "common", "localhost", REFUSED);
    made.check("twin", "alternative", "localhost", REFUSED);
    for name in ["client", "obscure", "expired", "early"] {
        made.check(name, name, "localhost", REFUSED);
    }
}

#[test]
fn a_certificate_from_an_authority() {
    let made = Certificates::make(
        "plain root root; plain impostor root
         issued middle middle root basicConstraints=CA:TRUE
         version1 old localhost root
         version1 grandchild localhost middle
         issued common localhost root basicConstraints=CA:FALSE
         issued mailbox localhost root subjectAltName=email:me@example.test
         plain marked localhost -CA root.pem -CAkey root.key
         issued elsewhere localhost root subjectAltName=DNS:other.test
         issued client localhost root extendedKeyUsage=clientAuth
         version1 longer localhost.other.test root
         dated current localhost root 2001 2201
         dated expired localhost root 2001 2002
         dated early localhost root 2201 2202",
    );
    for served in ["old", "grandchild -cert_chain middle.pem", "common", "mailbox", "marked", "current"] {
        made.check(served, "root", "localhost", ACCEPTED);
        made.check(served, "root", "127.0.0.1", REFUSED);
        made.check(served, "impostor", "localhost", REFUSED);
    }
    for served in ["grandchild", "elsewhere", "client", "longer", "expired", "early"] {
        made.check(served, "root", "localhost", REFUSED);
    }
}

#[test]
fn only_a_fit_authority_can_vouch() {
    let made = Certificates::make(
        "plain root root
         issued server other.test root basicConstraints=CA:FALSE
         version1 ancient ancient
         version1 unmarked other.test root
         issued inside inside root basicConstraints=CA:TRUE 'nameConstraints=permitted;DNS:localhost'
         issued outside outside root basicConstraints=CA:TRUE 'nameConstraints=permitted;DNS:other.test'
         dated lapsed lapsed lapsed 2001 2002 basicConstraints=CA:TRUE
         plain named named -config empty.conf -addext subjectAltName=DNS:other.test
         plain signer signer -config empty.conf -addext keyUsage=keyCertSign
         plain barred barred -addext keyUsage=digitalSignature
         for by in server ancient unmarked inside outside lapsed named signer barred; do
             version1 by_$by localhost $by
         done",
    );
    for issuer in ["ancient", "inside", "signer"] {
        made.check(&format!("by_{issuer}"), issuer, "localhost", ACCEPTED);
    }
    made.check("by_inside -cert_chain inside.pem", "root", "localhost", ACCEPTED);
    for issuer in ["server", "unmarked", "outside"] {
        made.check(&format!("by_{issuer} -cert_chain {issuer}.pem"), "root", "localhost", REFUSED);
    }
    for issuer in ["server", "unmarked", "outside", "lapsed", "named", "barred"] {
        made.check(&format!("by_{issuer}"), issuer, "localhost", REFUSED);
    }
}

#[test]
fn each_curve_with_each_hash() {
    let made = Certificates::make(
        "for KEY in P-256 P-384 P-521; do
             plain root_$KEY root; plain impostor_$KEY root
             for HASH in sha256 sha384 sha512; do
                 issued $KEY-$HASH server root_$KEY subjectAltName=DNS:localhost
             done
         done",
    );
    for (curve, own_hash) in [("P-256", "sha256"), ("P-384", "sha384"), ("P-521", "sha512")] {
        for hash in ["sha256", "sha384", "sha512"] {
            // TLS 1.2 takes the first of these, and TLS 1.3 the one that suits the curve.
            let hashes = if hash == own_hash { vec![hash] } else { vec![hash, own_hash] };
            let schemes: Vec<_> =
                hashes.iter().map(|hash| format!("ECDSA+{}", hash.to_uppercase())).collect();
            let served = format!("{curve}-{hash} -serverpref -sigalgs {}", schemes.join(":"));
            made.check(&served, &format!("root_{curve}"), "localhost", ACCEPTED);
            made.check(&served, &format!("impostor_{curve}"), "localhost", REFUSED);
        }
    }
    made.check("P-521-sha512 -groups P-521", "root_P-521", "localhost", ACCEPTED);
}

#[test]
fn sockets_as_client_and_server() {
    let project = Project::new();
    let script = "
        plain authority Authority
        issued server elsewhere.example authority extendedKeyUsage=serverAuth
        issued client Someone authority extendedKeyUsage=clientAuth
        dated old localhost authority 2001 2002
        version1 plain 'No host'
        openssl pkcs8 -topk8 -in server.key -out locked.key -passout pass:secret";
    shell(&project.root, &format!("{}\n{script}", fixture("certificates.sh")));
    let mut program = compiled(&project, "compiler/tests/services/secure.icn", &[]);
    assert_eq!(succeeds(program.args(free_ports::<1>())), fixture("secure.expected"));
}
