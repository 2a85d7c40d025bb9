# R8 reads this file from the jar. Give it to ProGuard yourself.

# A stored write names its client's set-up by these classes, and must find them after an upgrade.
-keepnames class * implements okhttp3.Interceptor
-keepnames class * implements okhttp3.Authenticator
-keepnames class * implements okhttp3.CookieJar

# A stored write names the Retrofit method that made it.
-keepclasseswithmembernames interface * { @retrofit2.http.* <methods>; }
-keep class retrofit2.Invocation { *** method(); *** of(java.lang.reflect.Method, java.util.List); }

# What only one of OkHttp 4 and 5 has is reached by reflection, or behind a LinkageError.
-keepclassmembers class okhttp3.internal.http.RealInterceptorChain { java.util.List interceptors; }
-keepclassmembers class okhttp3.internal.connection.RealCall { *** getPlansToCancel*(); }
-keepclassmembers class okhttp3.internal.connection.ConnectPlan { void cancel(); }
-keepclassmembers interface okhttp3.Interceptor$Chain { *** withCache(okhttp3.Cache); }
-keep interface okhttp3.TrailersSource { *; }
-keepclassmembers class okhttp3.Response { *** peekTrailers(); }
-keepclassmembers class okhttp3.Response$Builder { *** trailers(...); }
-dontwarn dev.layover.okhttp.internal.wire.OkHttpInternals**
