//! Conversions between CRSs, through PROJ's own interface.
//!
//! Finding a conversion takes milliseconds, so idle ones wait in a pool. Each has a context of its own, and
//! nothing here calls `proj_cleanup` or `proj_errno_string`, which touch state that all threads share.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString};
use std::ptr::{null, null_mut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::proj::*;
use crate::terrain::Point;

/// A context that prints nothing, and the objects made in it.
struct Context {
    handle: *mut PJ_CONTEXT,
    objects: Vec<*mut PJ>,
}

// SAFETY: any one thread at a time may use a context and its objects.
unsafe impl Send for Context {}

impl Context {
    fn new() -> Self {
        // SAFETY: the new context is used only while it is live.
        unsafe {
            let handle = proj_context_create();
            proj_log_level(handle, PJ_LOG_NONE);
            Self { handle, objects: Vec::new() }
        }
    }

    /// Takes charge of a new object, unless it is null.
    fn keep(&mut self, object: *mut PJ) -> Option<*mut PJ> {
        self.objects.extend((!object.is_null()).then_some(object));
        (!object.is_null()).then_some(object)
    }

    fn crs(&mut self, wkt: &str) -> Option<*mut PJ> {
        let text = CString::new(wkt).ok()?;
        // SAFETY: the context is live, and the text outlives the call.
        self.keep(unsafe { proj_create(self.handle, text.as_ptr()) })
    }

    /// With a conversion as its last object, unless PROJ finds no way.
    fn converting(mut self, from: &str, to: &str) -> Option<Self> {
        let (from, to, handle) = (self.crs(from)?, self.crs(to)?, self.handle);
        // SAFETY: all are live objects of this context.
        unsafe {
            let way = self.keep(proj_create_crs_to_crs_from_pj(handle, from, to, null_mut(), null()))?;
            self.keep(proj_normalize_for_visualization(handle, way))?;
        }
        Some(self)
    }

    fn convert(&self, [x, y]: Point, epoch: f64) -> Point {
        let Some(&way) = self.objects.last() else { return [x, y] };
        // SAFETY: the object is live, a context is not shared among threads, and the union is four numbers.
        let [x, y, ..] = unsafe {
            proj_errno_reset(way);
            proj_trans(way, PJ_FWD, PJ_COORD { v: [x, y, 0.0, epoch] }).v
        };
        if x.is_finite() && y.is_finite() { [x, y] } else { [f64::NAN; 2] }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: each is destroyed once, and the objects before their context.
        unsafe {
            self.objects.iter().for_each(|&object| _ = proj_destroy(object));
            proj_context_destroy(self.handle);
        }
    }
}

/// By the WKT of the source and of the target. A context's last object converts, and `None` is the identity.
type Pool = BTreeMap<[String; 2], Vec<Option<Context>>>;

fn idle() -> MutexGuard<'static, Pool> {
    static IDLE: Mutex<Pool> = Mutex::new(BTreeMap::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Converter {
    key: [String; 2],
    context: Option<Context>,
    /// In years; infinite for none, as PROJ has it.
    epoch: f64,
}

impl Converter {
    /// `None` if PROJ finds no way.
    pub fn new(from: &str, to: &str, epoch: Option<f64>, are_same: impl FnOnce() -> bool) -> Option<Self> {
        let key = [from, to].map(str::to_owned);
        let found = idle().get_mut(&key).and_then(Vec::pop);
        let context = match found {
            Some(context) => context,
            None if are_same() => None,
            None => Some(Context::new().converting(from, to)?),
        };
        Some(Self { key, context, epoch: epoch.unwrap_or(f64::INFINITY) })
    }

    pub fn convert(&self, point: Point) -> Point {
        self.context.as_ref().map_or(point, |context| context.convert(point, self.epoch))
    }
}

impl Drop for Converter {
    fn drop(&mut self) {
        idle().entry(std::mem::take(&mut self.key)).or_default().push(self.context.take());
    }
}

/// Whether the point needs a grid that PROJ is set to download, and cannot. A conversion says so only once, and then
/// takes a coarser way, so this makes one of its own.
pub(crate) fn fails_to_download(from: &str, to: &str, point: Point) -> bool {
    if from == to {
        return false;
    }
    // SAFETY: the context is live.
    let may_download = |context: &Context| unsafe { proj_context_is_network_enabled(context.handle) != 0 };
    let context = Some(Context::new()).filter(may_download).and_then(|context| context.converting(from, to));
    context.is_some_and(|context| {
        // SAFETY: as above.
        context.convert(point, f64::INFINITY)[0].is_nan()
            && unsafe { proj_context_errno(context.handle) } == PROJ_ERR_OTHER_NETWORK_ERROR as i32
    })
}

pub(crate) fn differ_only_in_axis_order(one: &str, other: &str) -> bool {
    let mut context = Context::new();
    let handle = context.handle;
    // SAFETY: all are live objects of this context. A CRS that is bound to WGS 84 is compared by its base, as GDAL does when
    // only one is.
    unsafe {
        let Some((one, other)) = context.crs(one).zip(context.crs(other)) else { return false };
        let is_bound = |crs| proj_get_type(crs) == PJ_TYPE_BOUND_CRS;
        let mut x_first = |crs| {
            let is_alone_bound = is_bound(crs) && !(is_bound(one) && is_bound(other));
            let base = if is_alone_bound { context.keep(proj_get_source_crs(handle, crs))? } else { crs };
            context.keep(proj_normalize_for_visualization(handle, base))
        };
        let criterion = PJ_COMP_EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS;
        x_first(one)
            .zip(x_first(other))
            .is_some_and(|(one, other)| proj_is_equivalent_to_with_ctx(handle, one, other, criterion) != 0)
    }
}

/// The metres in the unit of length that has this EPSG code.
pub(crate) fn length_unit(code: u16) -> Option<f64> {
    let (context, code, mut metres, mut category) = (Context::new(), CString::new(code.to_string()).ok()?, 0.0, null());
    // SAFETY: the context is live, and the category is its text, which is read only if the unit was found.
    unsafe {
        let found = proj_uom_get_info_from_database(
            context.handle,
            c"EPSG".as_ptr(),
            code.as_ptr(),
            null_mut(),
            &mut metres,
            &mut category,
        );
        (found != 0 && CStr::from_ptr(category) == c"linear").then_some(metres)
    }
}

/// One way between two CRSs.
#[derive(Clone)]
pub(crate) struct Operation {
    /// In metres, where it is known.
    pub accuracy: Option<f64>,
    /// Whether it ignores a difference of datum.
    pub is_ballpark: bool,
    /// Those that it needs and that are not installed.
    pub missing_grids: Vec<String>,
}

/// All that PROJ knows for a place, in longitude and latitude, whether their grids are installed or not.
pub(crate) fn operations(from: &str, to: &str, [lon, lat]: Point) -> Option<Vec<Operation>> {
    let mut context = Context::new();
    let (from, to, handle) = (context.crs(from)?, context.crs(to)?, context.handle);
    // SAFETY: all are live objects of this context. The factory and the lists are destroyed once, and a
    // grid's name is copied at once. PROJ takes null for the answers that are not wanted.
    unsafe {
        let factory = proj_create_operation_factory_context(handle, null());
        proj_operation_factory_context_set_area_of_interest(handle, factory, lon, lat, lon, lat);
        let overlapping = PROJ_SPATIAL_CRITERION_PARTIAL_INTERSECTION;
        proj_operation_factory_context_set_spatial_criterion(handle, factory, overlapping);
        let mut ways = Vec::new();
        // PROJ ends its search at the first good ways, so those that need no grid are asked for apart.
        for grids in [PROJ_GRID_AVAILABILITY_IGNORED, PROJ_GRID_AVAILABILITY_DISCARD_OPERATION_IF_MISSING_GRID] {
            proj_operation_factory_context_set_grid_availability_use(handle, factory, grids);
            let list = proj_create_operations(handle, from, to, factory);
            let count = if list.is_null() { 0 } else { proj_list_get_count(list) };
            ways.extend((0..count).filter_map(|index| context.keep(proj_list_get(handle, list, index))));
            proj_list_destroy(list);
        }
        proj_operation_factory_context_destroy(factory);
        let missing = |way, grid| {
            let (mut name, mut is_there, [full, package, url]) = (null(), 0, [null_mut(); 3]);
            proj_coordoperation_get_grid_used(
                handle,
                way,
                grid,
                &mut name,
                full,
                package,
                url,
                null_mut(),
                null_mut(),
                &mut is_there,
            );
            (is_there == 0 && !name.is_null()).then(|| CStr::from_ptr(name).to_string_lossy().into_owned())
        };
        let described = |way: *mut PJ| Operation {
            accuracy: Some(proj_coordoperation_get_accuracy(handle, way)).filter(|&metres| metres >= 0.0),
            is_ballpark: proj_coordoperation_has_ballpark_transformation(handle, way) != 0,
            missing_grids: (0..proj_coordoperation_get_grid_used_count(handle, way))
                .filter_map(|grid| missing(way, grid))
                .collect(),
        };
        Some(ways.into_iter().map(described).collect())
    }
}
