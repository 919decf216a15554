//! Finds an OpenGL driver through EGL, and makes a context that needs no window system.

use std::ffi::c_void;
use std::ptr;

use iconlift_runtime::facility::is_linked_statically;
use khronos_egl::{self as egl, DynamicInstance, EGL1_5};

const LIBRARY: &str = "libEGL.so.1";
/// From the extensions `EGL_EXT_platform_device` and `EGL_MESA_platform_surfaceless`.
const DEVICE: egl::Enum = 0x313f;
const SURFACELESS: egl::Enum = 0x31dd;
const MOST_DEVICES: usize = 16;

type Egl = DynamicInstance<EGL1_5>;

/// The context is current on this thread, and lasts as long as the program.
pub fn connect() -> Result<glow::Context, String> {
    if is_linked_statically() {
        return Err(format!("3D graphics need {LIBRARY}, which a program linked with --static cannot load"));
    }
    // SAFETY: the system's library of this name is EGL.
    let egl = unsafe { Egl::load_required_from_filename(LIBRARY) }
        .map_err(|error| format!("3D graphics need {LIBRARY} (Debian's libegl1): {error}"))?;
    let egl: &Egl = Box::leak(Box::new(egl));
    // Mesa will not honour this on a device that it is told to use.
    let is_software = std::env::var_os("LIBGL_ALWAYS_SOFTWARE").is_some_and(|value| value != "0");
    let devices = devices(egl).into_iter().filter(|_| !is_software).map(|device| (DEVICE, device));
    let connected = devices.chain([(SURFACELESS, ptr::null_mut())]).any(|(platform, native)| {
        // SAFETY: each platform has the kind of display that its extension asks for.
        let display = unsafe { egl.get_platform_display(platform, native, &[egl::ATTRIB_NONE]) };
        display.is_ok_and(|display| make_current(egl, display).is_some())
    });
    if !connected {
        return Err("3D graphics need an OpenGL driver, such as Mesa's (Debian's libgl1-mesa-dri)".into());
    }
    let address =
        |name: &str| egl.get_proc_address(name).map_or(ptr::null(), |function| function as *const c_void);
    // SAFETY: a context is current, and these are its functions.
    Ok(unsafe { glow::Context::from_loader_function(address) })
}

/// Graphics processors come before a software driver.
fn devices(egl: &Egl) -> Vec<*mut c_void> {
    type Query = unsafe extern "system" fn(egl::Int, *mut *mut c_void, *mut egl::Int) -> egl::Boolean;
    let Some(query) = egl.get_proc_address("eglQueryDevicesEXT") else { return Vec::new() };
    let (mut devices, mut count) = (vec![ptr::null_mut(); MOST_DEVICES], 0);
    // SAFETY: the function has this type, and is told how much room there is.
    unsafe {
        std::mem::transmute::<extern "system" fn(), Query>(query)(
            MOST_DEVICES as _,
            devices.as_mut_ptr(),
            &mut count,
        )
    };
    devices.truncate(count as usize);
    devices
}

/// Some small computers have only OpenGL ES.
fn make_current(egl: &Egl, display: egl::Display) -> Option<()> {
    egl.initialize(display).ok()?;
    let kinds = [(egl::OPENGL_API, egl::OPENGL_BIT), (egl::OPENGL_ES_API, egl::OPENGL_ES3_BIT)];
    kinds.into_iter().find_map(|(interface, kind)| {
        egl.bind_api(interface).ok()?;
        let wanted = [egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, kind, egl::NONE];
        let configuration = egl.choose_first_config(display, &wanted).ok()??;
        let context =
            egl.create_context(display, configuration, None, &[egl::CONTEXT_MAJOR_VERSION, 3, egl::NONE]);
        egl.make_current(display, None, None, Some(context.ok()?)).ok()
    })
}
